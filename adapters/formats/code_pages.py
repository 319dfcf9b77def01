"""Which encoding bytes are in. One is taken only if the text is plainly likelier in it."""

import re
from contextlib import suppress

# Punctuation, kana and the everyday characters: the first level of each standard, and Hangul.
_EVERYDAY_CODES = {
    "cp950": ("cp950", [(b"\xa1\x40", b"\xc6\x7e")]),
    "cp932": ("cp932", [(b"\x81\x40", b"\x98\x72")]),
    "gb18030": ("gb2312", [(b"\xa1\xa1", b"\xa3\xfe"), (b"\xb0\xa1", b"\xd7\xf9")]),
    "cp949": ("euc_kr", [(b"\xa1\xa1", b"\xa3\xfe"), (b"\xb0\xa1", b"\xc8\xfe")]),
}
# The same bytes are often everyday in three of them, so the words of statistics decide.
_USUAL = {
    "cp950": "年月日季期時間指數標總計合平均率值價物消費者生產出進口額量金利匯資料來源"
    "單位元千百萬億工業人失就領先同落後景氣國內民幣台臺灣房股增減比上本項目類別名稱"
    "食品貨銀行放存款地區全市註",
    "cp932": "年月日期時間指数総合計平均率値価物消費者生産輸出入額量金利為替資料単位円"
    "千百万億工業人失先行一致遅景気国内全前比増減項目類品名食料住宅基準注系列",
    "gb18030": "年月日季度期时间指数标总计合平均率值价格物消费者生产出进口额量金利汇据库"
    "来源单位元千百万亿工业人失就国内居民币房股增长减比同环上本当累末项目类别名称"
    "食品货银行贷存款地区全市注",
    "cp949": "년월일분기간시점날짜지수총계합평균율률값가격물소비자생산출입액량금리환료"
    "단위원천백만억공업인구실취선행동후경국내전민주택증감대항목별명식품화은예역서울"
    "통표코드연도성장매판제조고용",
}
_EVERYDAY_WESTERN = re.compile("[À-ÏÑ-ÖØ-Üß-ïñ-öø-üœ€£¥°ºª§©®±×²³µ·«»–—‘’“”…†‰\xa0]{1,3}")
_NOT_ASCII = re.compile(r"([a-z]?)([^\x00-\x7f]+)(?=([a-z]?))")
_SAMPLE_CHARACTERS = 200_000
_LEAST_SHARE = 0.6
_LEAST_LEAD = 0.2


def likeliest_encoding(body: bytes, publishers: str | None = None) -> str | None:
    """Unicode, or else the publisher's own code page, or else the one that the text shows."""
    start = body[:4096]
    if start.rstrip(b"\0").count(0) > len(start) / 8:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    for encoding in ("utf-8", publishers or "utf-8"):
        with suppress(UnicodeDecodeError):
            body.decode(encoding)
            return encoding
    readable = body.decode("utf-8", "replace")
    damaged = readable.count("\ufffd")
    if len(readable) - len(readable.encode("ascii", "ignore")) > 5 * damaged:
        return "utf-8"  # with a stray byte, whose line the caller names
    shares = {page: _shares(body, page) for page in (*_EVERYDAY_CODES, "cp1252")}
    usual = max(shares, key=lambda page: sum(shares[page]))
    rival = max(sum(each) for page, each in shares.items() if page != usual)
    is_plain = shares[usual][0] >= _LEAST_SHARE and shares[usual][1] > _LEAST_LEAD
    if is_plain and sum(shares[usual]) - rival >= _LEAST_LEAD:
        return usual
    # Without such words, the mainland's and Korea's pages cannot be told from each other or Big5.
    best, second, _ = sorted(("cp950", "cp932", "cp1252"), key=shares.__getitem__, reverse=True)
    share, lead = shares[best][0], shares[best][0] - shares[second][0]
    is_outdone = max(shares["gb18030"][0], shares["cp949"][0]) - share >= _LEAST_LEAD
    return best if share >= _LEAST_SHARE and lead >= _LEAST_LEAD and not is_outdone else None


def _shares(body: bytes, page: str) -> tuple[float, float]:
    """Of the characters beyond ASCII, the everyday ones and those usual in statistics.

    Headings are a few words among numbers: too little for a statistical detector.
    """
    try:
        runs = _NOT_ASCII.findall(body.decode(page)[:_SAMPLE_CHARACTERS])
    except UnicodeDecodeError:
        return 0, 0
    everyday = usual = 0
    for before, run, after in runs:
        if page == "cp1252":
            breaks_a_word = before and after and not run.isalpha()
            if _EVERYDAY_WESTERN.fullmatch(run) and (not breaks_a_word or run in "’–—\xa0·"):
                everyday += len(run)
        elif len(run) > 1 or not (before or after):  # not an accent inside a Latin word
            standard, spans = _EVERYDAY_CODES[page]
            for character in run:
                code = character.encode(standard, "replace")
                everyday += len(code) == 2 and any(low <= code <= high for low, high in spans)
                usual += character in _USUAL[page]
    total = max(1, sum(len(run) for _, run, _ in runs))
    return everyday / total, usual / total
