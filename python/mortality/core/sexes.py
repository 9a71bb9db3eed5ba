"""The words and codes for the sexes in English, German and French, in lower case and without accents.

The SQL macro `_sex_codes` repeats `SEX_CODES`, and a test holds the two together.
"""

import unicodedata

SEX_WORDS = {
    "M": "male males man men mannlich maennlich mann manner maenner homme hommes masculin masculine",
    "F": "female females woman women weiblich frau frauen femme femmes feminin feminine",
    "U": "unisex",
}
"""These name a sex wherever they stand, in a title too."""
_IN_A_COLUMN_OF_SEXES = {
    "M": "m h herr mr monsieur dhr",
    "F": "f w mrs ms miss mme mlle madame mademoiselle vrouw mevr",
    "U": "u unknown unbekannt inconnu inconnue d divers x ?",
}
SEX_CODES = {sex: tuple(f"{words} {_IN_A_COLUMN_OF_SEXES[sex]}".split()) for sex, words in SEX_WORDS.items()}
"""What a column of sexes may hold."""
BOTH_SEXES = ("total", "both", "all", "insgesamt", "zusammen", "ensemble")


def sex_named(label: str) -> str | None:
    """The sex that a publisher's heading names. A total over the sexes is U."""
    word = "".join(one for one in unicodedata.normalize("NFKD", label.lower()) if not unicodedata.combining(one))
    return "U" if word in BOTH_SEXES else next((sex for sex, words in SEX_WORDS.items() if word in words.split()), None)
