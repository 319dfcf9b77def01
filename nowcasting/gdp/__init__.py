"""Nowcasts of real GDP growth from indicators of any frequency."""
