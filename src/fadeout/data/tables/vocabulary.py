"""The usual words in headers, in English, French, Spanish, Portuguese, German and Italian.

A few key words of other languages come through `translations`.
"""

import re
from functools import lru_cache

from fadeout.core.text import folded
from fadeout.data.tables.translations import in_english


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


DAY = _words("day days jour dia tag giorno time t")
WEEK = _words(
    "week wk epiweek isoweek mmwrweek yearweek semaine semana woche kw meldewoche kalenderwoche "
    "settimana se"
)
MONTH = _words("month mois mes monat mese")
YEAR = _words("year yr epiyear isoyear mmwryear annee an ano jahr meldejahr anno")
DATE = _words("date dates datum meldedatum fecha data onset timestamp datetime period")
WHEN = DATE | DAY | WEEK | MONTH | YEAR
STARTING = _words("start starting beginning commencing from debut inicio beginn")
WEEK_OF = _words("of wc c du del")
LINKING = _words("of the de du des del do dos da das di der des am on la le el d first 1st s")
ENDING = _words("ending weekending weekendingdate ended end fin hasta ende fine fim terminando")
# What else a line list dates: what comes well before a case, well after it, or only to its record
BEFORE_ONSET = _words(
    "exposure exposed exposition exposicion exposicao esposizione contact contacto contato kontakt "
    "travel trip arrival departure voyage viaje viagem reise meal repas vaccination vaccinated "
    "vaccine vacunacion vacinacao impfung dose quarantine infection"
)
AFTER_ONSET = _words(
    "outcome discharge discharged recovery recovered resolution resolved burial released issue "
    "sortie guerison alta egreso recuperacion entlassung dimissione"
)
REPORT = _words(
    "report reported reporting notification notified notific notificacion notificacao notifica "
    "rapport declaration signalement reporte informe meldedatum meldung gemeldet segnalazione"
)
OF_THE_RECORD = _words(
    "update updated modified created entry entered export exported extracted download downloaded "
    "published saisie digitacion digitacao actualizacion atualizacao datenstand"
)
DURATION = _words(
    "stay length duration delay lag incubation interval between gestation gestational age los "
    "duree sejour delai duracion estancia demora duracao permanencia dauer durata degenza"
)

LOCAL = _words(
    "local locals locaux locales locais lokal lokale locali autochtones autochthonous autoctonos"
)
IMPORTED = _words("imported imports importes importados importiert importierte importati")
CASES = _words(
    "cases case count counts cas casos falle faelle fall fallzahl casi anzahl incidence onsets "
    "infections neuinfektionen confirmed confirmes confirmados bestatigt confermati positive "
    "positives positifs positivos positivi contagios contagi probable suspected ill"
)
UNCONFIRMED = _words(
    "probable probables prob suspected suspect suspects possible sospechoso "
    "sospechosos suspeito suspeitos sospetto verdacht "
    "verdachtsfall verdachtsfalle provavel provaveis probabile probabili sospetti presumptive"
)
CONFIRMED = _words(
    "confirmed confirme confirmes confirmado confirmados bestatigt confermato confermati"
)
DEATHS = _words(
    "deaths death dead deces morts dc muertes muertos fallecidos defunciones mortes obitos "
    "todesfall todesfalle todesfaelle tote verstorbene decessi deceduti morti"
)
NEW = _words(
    "new daily weekly incidence onsets nouveaux nouveau nouvelles nuevos nuevas diarios novos "
    "novas neu neue neuinfektionen nuovi giornalieri increase today"
)
CUMULATIVE = _words(
    "cumulative cum cumul cumule cumules cumulatif acumulado acumulados acumuladas kumuliert "
    "kumulierte kumulativ cumulativo cumulativi cumulati"
)
# These name what is counted. Others, such as "confirmed", may as well head a yes or no.
PLURAL = NEW | CUMULATIVE
PLURAL |= _words(
    "cases count counts cas casos falle faelle fall fallzahl casi anzahl incidence onsets "
    "infections neuinfektionen"
)
TOTAL = _words("total totals tot totale totali totales totaux gesamt insgesamt summe sum subtotal")
WHOLE = TOTAL | _words(
    "all world global overall monde mundo welt mondo tous todos alle tutti ensemble national"
)
OF_ALL = _words("grand regions districts areas places countries states ages cases sexes level the")
RATE = _words(
    "per rate ratio million 100k 100000 smoothed average avg mean percent pct taux tasa taxa "
    "inzidenz tasso moyenne media rolling moving 7day 14day"
)
# People who are ill on a day, or ill no longer: neither are new cases.
STATE = _words(
    "active currently prevalence actifs activos ativos aktive attivi attualmente recovered gueris "
    "recuperados genesen genesene guariti"
)
PRESENT = _words(
    "active currently prevalence prevalent bed beds occupancy occupied inpatients census actifs "
    "lits activos camas ativos leitos aktive betten attivi attualmente letti"
)
_WARDS = _words("hospital hospitals icu isolation ward care")
STATUS = _words(
    "status statut estado stato classification class classif clasificacion classificacao "
    "classificazione klassifikation definition def category fallstatus"
)
OF_A_CASE = _words(
    "case cas caso fall patient epi final of de du do "
    "unique record number num type who current casestatus caseclassification visual person del"
)
UNDECIDED = _words("pending investigation unclassified")
RESULT = _words("result results resultat resultado lab test pcr ergebnis")
IDENTIFIER = _words("id identifier no nr num number numero uid epid mrn code ref caseid patientid")
INFECTOR = _words("infector infectors infectedby infecteur infectador contaminateur")
# These may as well name a ward or a food, so they count only where there is nothing plainer.
SOURCE = _words("source parent index from ancestor fuente fonte quelle")
INFECTEE = _words("infectee to target recipient secondary child contact")
KINDS_OF_PLACE = _words(
    "district districts county province region state city town municipality department departement "
    "prefecture zone area lga chiefdom health of de du the"
)
PLACE = (KINDS_OF_PLACE - _words("health of de du the")) | _words("country place location village")
# What a long table may hold beside its cases
OTHER_MEASURES = DEATHS | STATE | _WARDS
OTHER_MEASURES |= _words(
    "tests tested samples contacts vaccinated doses hospitalised hospitalized hospitalisations "
    "hospitalizations admitted admissions discharged population hospitalises hospitalizados pruebas"
)
EDITION = _words(
    "sitrep edition version revision snapshot release published publication bulletin boletin "
    "boletim bollettino vintage datenstand edicion edicao versao ausgabe"
)
ILL = _words("ill sick case cas caso fall malade enfermo doente erkrankt krank malato")
YES = _words("1 true yes y oui o si sim s ja j")
NO = _words("0 2 false no n non nao nein")
NUMBER = _words("n num number nb nombre numero value of de")
COUNTING = CASES | DEATHS | LOCAL | NEW | CUMULATIVE | TOTAL | NUMBER
PERSON = _words("id case patient name age sex gender onset outcome edad idade sexe sexo")
# Numbers that describe a person or a place, and count nothing.
ATTRIBUTE = _words(
    "id no nr identifier code age edad idade alter eta sex sexe sexo gender lat long lon latitude "
    "longitude population pop zip postcode fips generation row serial sn sl ref uid epid mrn"
)

_PHRASES = {
    r"(no|nr)( of| de(?! caso\b)|(?= (people|sick|[a-z]+(ed|[^su]s))\b))": "number of",
    "per (day|week)": "new",
    "w e": "week ending",
    "(last |past )?(7|14) days?": "rolling",
    "(year )?to date|so far|thus far|running (total|sum)|since (the )?(start|beginning)|"
    "(jusqu )?a ce jour|depuis le debut|(a|hasta) la fecha|desde (el|o) inicio|"
    "ate (o momento|a data|hoje|agora)|ad oggi|dall inizio|seit beginn|bis heute": "cumulative",
    "sin pri|(became|fell|taken) (ill|sick)|(date|day) (ill|sick)|erkrankt (am|seit)": "onset",
    "ngay sinh|nee? le|geb datum|f(echa)? nac": "birth",
    "nu notific|n epid": "id",
    "mulai sakit|khoi phat": "onset",
}

WEEKDAYS = (
    "(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|lundi|mardi|mercredi|jeudi|vendredi|"
    "samedi|dimanche|lunes|martes|miercoles|jueves|viernes|sabado|domingo|mo|di|mi|do|fr|sa|so"
)
MONTH_NAMES = (
    "january janvier enero janeiro januar janner gennaio",
    "february fevrier febrero fevereiro februar febbraio",
    "march mars marzo marco marz maerz mrz",
    "april avril abril aprile",
    "may mai mayo maio maggio",
    "june juin junio junho juni giugno",
    "july juillet julio julho juli luglio",
    "august aout agosto",
    "september septembre septiembre setiembre setembro settembre",
    "october octobre octubre outubro oktober ottobre",
    "november novembre noviembre novembro",
    "december decembre diciembre dezembro dezember dicembre",
)


def plain_text(header: str) -> str:
    """Its words in order, parted where they are run together as in dateRep, and as known ones."""
    text = folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))
    for phrase, meaning in _PHRASES.items():
        text = re.sub(rf"\b(?:{phrase})\b", meaning, text)
    return in_english(text)


@lru_cache(maxsize=4096)
def split_words(header: str) -> frozenset[str]:
    return frozenset(plain_text(header).split())


@lru_cache(maxsize=4096)
def words(header: str) -> frozenset[str]:
    """Its words, and also the ones that were run together."""
    joined = [word for word in re.findall(r"[^\W_]+", header) if re.search("[a-z][A-Z]", word)]
    return split_words(header) | frozenset(map(folded, joined))


def is_occupancy(header: str) -> bool:
    """Whether it seems to count the people present on a day, such as those "in hospital"."""
    found = words(header)
    return bool(found & PRESENT or ("in" in found and found & _WARDS)) and not found & (
        NEW | DEATHS
    )
