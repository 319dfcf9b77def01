"""What nowcastd does, one use case a file."""

from nowcasting import moves

moves.adopt(__name__)
