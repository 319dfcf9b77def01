"""What nowcastd does, one use case a file."""

import nowcasting.moves  # noqa: F401
