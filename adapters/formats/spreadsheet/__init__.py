"""Tables as people save them: bytes to rows, rows to a layout, its columns to series."""
