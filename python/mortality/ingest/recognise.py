"""Tell from a file's headers which input it is, and which of its columns is which."""

import unicodedata
from collections.abc import Sequence

from mortality.ingest.headers import fold

# Other names for each column, in English, German and French, the likeliest first.
ALIASES = {
    "policy_id": "policy policyno policynumber polnum contract contractid contractno contractnumber vertragsnummer "
    "vertragsnr vertrag versicherungsnummer vsnr policennummer policennr police contrat numerocontrat numerodecontrat "
    "numcontrat nocontrat ncontrat numeropolice id",
    "person_id": "personno personnumber memberid insuredid customerid lifeid personennummer partnernummer "
    "kundennummer idassure numeroassure",
    "first_name": "forename givenname vorname prenom",
    "surname": "lastname familyname nachname familienname nom",
    "birth_date": "dateofbirth dob birth born birthday geburtsdatum gebdatum gebdat geburtstag datedenaissance "
    "datenaissance naissance",
    "sex": "gender geschlecht sexe",
    "entry_date": "dateofentry issuedate startdate inceptiondate entry start eintritt eintrittsdatum beginn "
    "versicherungsbeginn vertragsbeginn dateeffet datedeffet dateentree datedentree entree",
    "exit_date": "dateofexit termdate terminationdate enddate exit end austritt austrittsdatum abgang abgangsdatum "
    "ende vertragsende datesortie datedesortie datefin sortie",
    "status": "exitstatus exitreason reason cause isdead dead died death event cens abgangsgrund austrittsgrund "
    "statut motif motifsortie motifdesortie",
    "amount": "annualamount annuity pension benefit sumassured suminsured faceamount betrag rente jahresrente "
    "versicherungssumme montant capital",
    "payment_start_date": "paymentstart retirementdate rentenbeginn dateliquidation",
    "age": "attainedage x alter",
    "deaths": "death actualdeaths dx tote todesfalle todesfaelle sterbefalle sterbefaelle gestorbene deces",
    "exposure": "exposures exposureyears personyears exposition verweildauer bestand",
    "calendar_year": "year jahr kalenderjahr annee",
    "duration": "policyyear dauer versicherungsjahr anciennete",
    "population": "country land pays",
    "year": "calendaryear jahr kalenderjahr annee",
    "mx": "deathrate",
    "qx": "sterbewahrscheinlichkeit",
    "entry": "entryage ageatentry issueage eintrittsalter ageentree",
    "exit": "exitage ageatexit austrittsalter agesortie",
    "follow_up": "followuptime futime time beobachtungsdauer",
}


def known_names() -> list[str]:
    return [name for key, aliases in ALIASES.items() for name in (key, *aliases.split())]


def recognise(keys: Sequence[str], headers: Sequence[str]) -> dict[str, str]:
    """The header of each of the `keys` that is recognised."""
    plain = {_plain(header): header for header in reversed(headers)}
    found = {}
    for key in keys:
        names = [_plain(key), *ALIASES.get(key, "").split()]
        if header := next((plain.pop(name) for name in names if name in plain), None):
            found[key] = header
    return found


def _plain(header: str) -> str:
    return "".join(
        letter for letter in unicodedata.normalize("NFKD", fold(header)) if letter.isascii() and letter.isalnum()
    )
