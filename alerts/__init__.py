"""Rules, messages and the channels that carry them."""

import nowcasting.moves  # noqa: F401
