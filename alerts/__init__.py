"""Rules, messages and the channels that carry them."""

from nowcasting import moves

moves.adopt(__name__)
