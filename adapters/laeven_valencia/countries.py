"""The countries that Laeven and Valencia examined, by ISO code, under each edition's names.

The 2026 workbook names only those that had a crisis, so it cannot say which others were calm.
"""

import re
import unicodedata

_COVERED = """
AL Albania; DZ Algeria; AO Angola; AR Argentina; AM Armenia; AU Australia; AT Austria;
AZ Azerbaijan; BD Bangladesh; BB Barbados; BY Belarus; BE Belgium; BZ Belize; BJ Benin; BT Bhutan;
BO Bolivia; BA Bosnia and Herzegovina; BW Botswana; BR Brazil; BN Brunei; BG Bulgaria;
BF Burkina Faso; BI Burundi; KH Cambodia; CM Cameroon; CA Canada; CV Cape Verde|Cabo Verde;
CF Central African Republic; TD Chad; CL Chile; CN China|China, Mainland|China, P.R.; CO Colombia;
KM Comoros; CD Democratic Republic of Congo|Congo, Dem Rep; CG Republic of Congo|Congo, Rep;
CR Costa Rica; CI Cote d'Ivoire; HR Croatia; CY Cyprus; CZ Czech Republic|Czechia; DK Denmark;
DJ Djibouti; DM Dominica; DO Dominican Republic; EC Ecuador; EG Egypt; SV El Salvador;
GQ Equatorial Guinea; ER Eritrea; EE Estonia; SZ Eswatini|Swaziland; ET Ethiopia; FJ Fiji;
FI Finland; FR France; GA Gabon; GM Gambia|Gambia, The; GE Georgia; DE Germany; GH Ghana; GR Greece;
GD Grenada; GT Guatemala; GN Guinea; GW Guinea-Bissau; GY Guyana; HT Haiti; HN Honduras;
HK Hong Kong|China, P.R.: Hong Kong; HU Hungary; IS Iceland; IN India; ID Indonesia;
IR Iran|Iran, I.R. of; IE Ireland; IL Israel; IT Italy; JM Jamaica; JP Japan; JO Jordan;
KZ Kazakhstan; KE Kenya; KR Korea|South Korea; KW Kuwait; KG Kyrgyz Republic;
LA Laos|Lao People's Dem. Rep.; LV Latvia; LB Lebanon; LS Lesotho; LR Liberia; LY Libya;
LT Lithuania; LU Luxembourg; MK North Macedonia|Macedonia|Macedonia, FYR; MG Madagascar; MW Malawi;
MY Malaysia; MV Maldives; ML Mali; MR Mauritania; MU Mauritius; MX Mexico; MD Moldova; MN Mongolia;
MA Morocco; MZ Mozambique; MM Myanmar; NA Namibia; NP Nepal; NL Netherlands; NC New Caledonia;
NZ New Zealand; NI Nicaragua; NE Niger; NG Nigeria; NO Norway; PK Pakistan; PA Panama;
PG Papua New Guinea; PY Paraguay; PE Peru; PH Philippines; PL Poland; PT Portugal; RO Romania;
RU Russia; RW Rwanda; KN St. Kitts and Nevis; ST Sao Tome and Principe; SN Senegal;
RS Serbia|Serbia, Republic of; SC Seychelles; SL Sierra Leone; SG Singapore;
SK Slovak Republic|Slovakia; SI Slovenia; ZA South Africa; SS South Sudan; ES Spain; LK Sri Lanka;
SD Sudan; SR Suriname; SE Sweden; CH Switzerland; SY Syria|Syrian Arab Republic; TJ Tajikistan;
TZ Tanzania; TH Thailand; TG Togo; TT Trinidad and Tobago; TN Tunisia; TR Turkiye|Turkey;
TM Turkmenistan; UG Uganda; UA Ukraine; GB United Kingdom; US United States; UY Uruguay;
UZ Uzbekistan; VE Venezuela; VN Vietnam; YE Yemen; YU Yugoslavia, SFR; ZM Zambia; ZW Zimbabwe
"""


def _plain(name: str) -> str:
    """Without the accents, punctuation and filler words in which the editions differ."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    words = re.findall(r"[a-z]+", letters.replace("republic", "rep"))
    return "".join(word for word in words if word not in ("and", "of", "the"))


_CODES = {
    _plain(name): code
    for code, names in (entry.split(maxsplit=1) for entry in _COVERED.split(";"))
    for name in (code, *names.split("|"))
}


def country_key(name: str) -> str:
    """The code of a covered country; for any other, its name in one spelling."""
    return _CODES.get(_plain(name), _plain(name))


def is_covered(name: str) -> bool:
    return _plain(name) in _CODES
