"""What a column's header says that it holds."""

import re
import unicodedata
from collections.abc import Sequence

# Other names for each column, in English, German and French, the likeliest first. Each can mean little else.
ALIASES = {
    "policy_id": "policy policyno policynumber policynum policyref polno polnum polid contract contractid contractno "
    "contractnumber loanid loanno loannumber vertragsnummer vertragsnr vertrag versicherungsnummer vsnr policennummer "
    "policennr police contrat numerocontrat numerodecontrat numcontrat nocontrat ncontrat numeropolice id",
    "person_id": "personno personnumber insuredid customerid clientid lifeid borrowerid personennummer partnernummer "
    "kundennummer idassure numeroassure",
    "certificate_number": "certificate certificateno certificateid certno certnum",
    "first_name": "forename givenname vorname prenom",
    "surname": "lastname familyname nachname familienname nom",
    "birth_date": "dateofbirth dob birth born birthday birthdt geburtsdatum gebdatum gebdat geburtstag "
    "datedenaissance datenaissance naissance",
    "sex": "gender geschlecht sexe",
    "entry_date": "dateofentry issuedate startdate inceptiondate entry start eintritt eintrittsdatum beginn "
    "versicherungsbeginn vertragsbeginn dateeffet datedeffet dateentree datedentree entree",
    "exit_date": "dateofexit termdate terminationdate cessationdate dateceased ceasedate lapsedate surrenderdate "
    "cancellationdate austritt austrittsdatum abgang abgangsdatum datesortie datedesortie sortie",
    "death_date": "dateofdeath dod diedon datedied deceaseddate datedeceased deathdt dthdate sterbedatum todesdatum "
    "todestag sterbetag datedeces datededeces datedudeces",
    "second_death_date": "spousedeathdate spousedateofdeath spousedod seconddod seconddateofdeath",
    "census_date": "snapshotdate stichtag bestandsdatum",
    "issue_age": "ageatissue entryage ageatentry eintrittsalter ageentree",
    "status": "policystatus memberstatus contractstatus loanstatus statuscode exitstatus exitreason abgangsgrund "
    "austrittsgrund vertragsstatus statut motifsortie motifdesortie",
    "amount": "annualamount annualpension annualannuity annualbenefit pensionpa pensionamount annuityamount annuity "
    "pension loanamount originalamount principal benefit sumassured suminsured faceamount betrag jahresrente rente "
    "versicherungssumme darlehensbetrag renteannuelle montant capital",
    "payment_start_date": "paymentstart firstpaymentdate dateoffirstpayment pensionstartdate pensionstart "
    "annuitystartdate annuitystart annuitycommencementdate pensioncommencementdate vestingdate rentenbeginn "
    "dateliquidation",
    "frequency": "paymentfrequency payfrequency paymentsperyear freq zahlweise periodicite",
    "timing": "paymenttiming",
    "term": "termyears annuityterm paymenttermyears policyterm policytermyears coverterm policytermmonths termmonths "
    "versicherungsdauer laufzeit",
    "guarantee": "guaranteeyears guaranteedyears guaranteeperiod guaranteedperiod guaranteeterm yearscertain "
    "certainperiod periodcertain garantiezeit rentengarantiezeit",
    "escalation": "escalationrate increaserate annualincrease pensionincrease indexationrate indexation cola "
    "colarate dynamik rentendynamik tauxderevalorisation tauxrevalorisation",
    "reversion": "reversionrate reversionshare reversionfraction spousefraction spouseproportion spouseshare "
    "survivorfraction tauxdereversion tauxreversion",
    "second_birth_date": "spousebirthdate spousedateofbirth spousedob seconddob seconddateofbirth secondlifedob "
    "partnerdob dependantdob",
    "second_sex": "spousesex spousegender secondgender secondlifesex partnersex dependantsex",
    "start_date": "loanstart loanstartdate originationdate disbursementdate drawdowndate inceptiondate beginn "
    "dateeffet datedeffet issuedate dateofissue policystart policystartdate commencementdate entrydate "
    "versicherungsbeginn vertragsbeginn",
    "term_months": "terminmonths loantermmonths durationmonths tenormonths laufzeitmonate dureemois",
    "loan_rate": "interestrate annualinterestrate zinssatz sollzins tauxinteret tauxdinteret",
    "balloon": "balloonamount balloonpayment schlussrate",
    "premium": "premiumamount annualpremium yearlypremium premiumpa annualisedpremium annualizedpremium monthlypremium "
    "jahresbeitrag jahrespramie monatsbeitrag primeannuelle",
    "premium_term": "premiumtermyears premiumpayingterm premiumpaymentterm beitragszahlungsdauer",
    "sum_assured": "suminsured faceamount facevalue deathbenefit coveramount versicherungssumme capitalassure",
    "product": "productname productcode producttype plan plancode tarif produit produkt",
    "report_date": "datereported reporteddate notificationdate datenotified meldedatum datedeclaration",
    "age": "attainedage x alter",
    "deaths": "death actualdeaths dx tote todesfalle todesfaelle sterbefalle sterbefaelle gestorbene deces",
    "exposure": "exposures exposureyears personyears exposition verweildauer bestand",
    "calendar_year": "year jahr kalenderjahr annee",
    "duration": "policyyear dauer versicherungsjahr anciennete",
    "population": "country land pays",
    "year": "calendaryear jahr kalenderjahr annee",
    "mx": "deathrate",
    "qx": "sterbewahrscheinlichkeit",
}

# What any of a header's words may point to. These raise a question, or serve together with the contents.
HINTS = {
    "second": r"spous|second|\b2nd|joint|partner\b|dependa?e?nt|widow|survivor|beneficiar|conjoint|\behe|hinterblieb"
    r"|witwe|\b(life|dob|sex) 2|co ?borrow|revers|\bsps?\b",
    "holder": r"holder|owner|payer|proposer|\bvn\b|nehmer|souscripteur|preneur",
    "birth": r"birth|dob\b|\byob\b|\bborn\b|\bgeb|naiss|\bnais\b|\bddn\b|nacim|nascita|\bne ?e? le\b|\bbrth",
    "death": r"death|\bdied?\b|dead\b|deceas|\b[dy]od\b|\bdth|\btod|sterbe|storben|\bdeces|overl(ij|ed)|fallec|\bmort\b"
    r"|死亡",
    "entry": r"\bentr[yeia]|\benter|issue|\bjoin(ed|ing)?\b|\bdoj\b|purchase|\bhire|enrol|eintritt|zugang|adhesion"
    r"|souscri|\biss\b|emission|(date|age) in$",
    "start": r"start|commenc|incept|\beff(ective|et)?\b|begin|beg\b|\brcd\b|\bfrom\b|debut|ingang",
    "payment": r"retire|\bdor\b|\bret (dt|date)|vest|(pay|pension|annuit|benefit|income).*(start|commenc|from)"
    r"|first pay|\bn[rp][ad]\b|defer|rentenbeginn|liquidation|retraite",
    "exit": r"\bexit|\bend(ed)?\b|enddate|\bterm(in\w+)?\b|\bceas|cessation|\bleav|\bleft\b|\bdol\b|lapse|cancel"
    r"|surrender|commut|withdr|\bclos|\bstop|repaid|redeem|settle|austritt|abgang|ende\b|storno|sortie|\bfin\b"
    r"|resili|\beind|\babg ?dat|\boff date|(date|age) (off|out)$",
    "planned": r"guar|gtee|garanti|planned|expected|schedul|matur",
    "status": r"status|\bstat(code|cd|date)?\b|statut|reason|\brsn|cause|grund\b|motif|\breden|\bevent|\bcens(or\w*)?\b"
    r"|outcome|decrement|\balive|in ?force|\bactive|mode of exit|exit (type|code|mode)|abgangsart",
    "member": r"\b(member\w*|mbr|mem|cert\w*|person|insured|life|employee|emp|staff|part(icipant)?|pensioner|annuitant"
    r"|customer|client|borrower) ?(id|no|nr|num|number|ref|reference|key)\b|^(member|certificate|cert)$|\bssn\b|\bnino"
    r"|\bni (no|number)|national (id|insurance)|social security|(mitglieds?|personal|personen|versicherten) ?n"
    r"|matricule|adherent",
    "census": r"census|snapshot|\bas (at|of)\b|valuation|\bval (date|year)|extract|stichtag|inventaire|arrete",
    "sex": r"\bsex[eo]\b|(?<!es)(?<!us)(?<!uni)sex\b|gender|\bgeschl|geslacht|^(is )?(fe)?male$",
    "amount": r"amount|amt\b|pension|annuity|benefit|sum (as|in)sured|\bface|rente|betrag|summe|montant|capital"
    r"|\b(cover|income)$|\b(mth|mo|ann) ?ben\b|pensioen|uitkering|arrerage|sumins",
    "count": r"^(count|weight|lives|n|anzahl|effectif|poids)$|\b(number|no|num|n) (of )?(lives|policies|contracts)"
    r"|(lives|policy|head) ?count",
    "date": r"date|datum|\bdt\b|\bday\b",
    # Dates of the paperwork, and states of other things than the life.
    "aside": r"report|notif|updat|modif|creat|load|print|\brun\b|sign|appli|propos|underw|\bsale|\bsold|review|anniv"
    r"|renew|\bnext|\blast pa|stamp|melde|declar|marit|\bcivil\b|smok|\btax|employment|famil",
}

# Where names such as issuedt, agein and exitage part into words.
JOINTS = (
    r"(?<=[a-z]{3})(?=dt\b)|(?<=\bage)(?=(in|out|(at)?(entry|exit|start|end|issue))\b)|(?<=\bageat)"
    r"|((?<=\bentry)|(?<=\bexit)|(?<=\bstart)|(?<=\bend)|(?<=\bissue))(?=age\b)"
)


def words(text: str) -> str:
    """`DateOfDeath`, `DATE_OF_DEATH` and `Date of death` all give `date of death`."""
    bare = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z0-9])", " ", bare)
    return " ".join(re.findall(r"[^\W_]+", re.sub(JOINTS, " ", spaced.casefold())))


def hints_at(header: str, *topics: str) -> bool:
    return any(re.search(HINTS[topic], words(header)) for topic in topics)


def known_names() -> list[str]:
    return [name for key, aliases in ALIASES.items() for name in (key, *aliases.split())]


def recognise(keys: Sequence[str], headers: Sequence[str]) -> dict[str, str]:
    """The header of each of the `keys` that stands under its own name or one of its aliases."""
    plain = {words(header).replace(" ", ""): header for header in reversed(headers)}
    found = {}
    for key in keys:
        names = [key.replace("_", ""), *ALIASES.get(key, "").split()]
        if header := next((plain.pop(name) for name in names if name in plain), None):
            found[key] = header
    return found
