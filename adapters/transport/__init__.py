"""Getting bytes: HTTP, certificates, retries and redaction."""
