"""The economies on which settings may be chosen, and those that are only scored.

They are the 41 with 80 quarters of GDP and 200 months of production, unemployment and share prices
in the World Bank's workbooks. Five had served to choose GDP's settings, and Japan and the US are
held out by design. The rest alternate in the order of their codes, the last evening the halves.
"""

TUNING = (
    *("be", "ca", "de", "dk", "es", "fr", "gb", "hr", "ie", "it", "kr"),
    *("lu", "mk", "mx", "nl", "ph", "pt", "ru", "se", "si", "th"),
)
HELD_OUT = (
    *("at", "bg", "cz", "ee", "fi", "gr", "hu", "il", "jp", "lt"),
    *("lv", "mt", "no", "pl", "ro", "sg", "sk", "tr", "us", "za"),
)

# For crises and house prices: the BIS's countries. Those of the last rows have no credit gap.
BIS_TUNING = (
    *("AT", "BE", "CA", "CL", "CO", "DE", "ES", "FR", "GR", "HU"),
    *("IE", "IN", "KR", "MX", "NL", "NZ", "PT", "SE", "TH", "ZA"),
    *("BG", "EE", "IS", "LV", "MK", "PH", "RS", "SK"),
)
BIS_HELD_OUT = (
    *("AU", "BR", "CH", "CN", "CZ", "DK", "FI", "GB", "HK", "ID", "IL"),
    *("IT", "JP", "LU", "MY", "NO", "PL", "RU", "SG", "TR", "US"),
    *("CY", "HR", "LT", "MA", "PE", "RO", "SI"),
)
