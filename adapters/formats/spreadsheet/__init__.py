"""Tables as people save them: bytes to rows, rows to a layout, its columns to series.

Dates may run down or across, or be split into year, month and day. A table may be long, with key
columns. Titles, footers, totals, repeated headers and half-years are left out. Encodings are UTF-8,
16 and 32, Big5, cp932, GBK, cp949 and cp1252; a few Korean or mainland Chinese words can pass for
Big5, which garbles names but not numbers.

- Blocks side by side each take the dates on their left. Tables one under another are all read,
  unless one repeats an earlier one.
- Of several frequencies of one series, `frequency` picks one. Of several sheets with data, `sheet`
  does.
- A file is refused, with the line, wherever a value could land on another period or series: a bad
  date, a row that has lost a cell, or numbers under no heading.
- Damage that leaves a sound file cannot be seen, such as a wrong first or last date.

It was checked on real files from DGBAS, Taiwan's central bank and NDC, Japan's Statistics Bureau
and Cabinet Office, FRED, the OECD and the BIS. Other publishers' layouts were tried only on small
imitations.
"""
