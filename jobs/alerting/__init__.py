"""From forecasts and failures to alerts in the outbox."""
