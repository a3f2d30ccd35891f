"""Header words of further languages, as the English words that the vocabulary knows."""

import re

from fadeout.core.text import folded

# A word that ends in * stands for all that begin so. In a script that leaves no space between
# words, each is sought anywhere, and the longest wins.
_MEANINGS = {
    "date": "tarih tarihi tanggal tgl tarehe ngay дат* ημερομηνια تاريخ تاریخ التاريخ तारीख "
    "दिनांक तिथि मिति তারিখ ቀን วันที่ 日期 日付 年月日 날짜 일자 dt",
    "week": "hafta minggu tydzien vecka viikko недел* тижд* الأسبوع هفته सप्ताह ሳምንት สัปดาห์ "
    "周次 週 주차",
    "year": "jaar yil tahun rok год рік السنة سال वर्ष ปี 年份 연도",
    "period": "periodid periodcode periodname periode periodo zeitraum",
    "onset": "symptom* semptom* sintom* signes sinais fis doo erkrankungsbeginn "
    "erkrankungsdatum krankheitsbeginn ziektedag klachten illness maladie "
    "enfermedad doenca malattia eruption exantema rash belirti gejala dalili "
    "zachorowania objawow nachala zabolevaniya симптом* заболевани* "
    "захворюван* الأعراض علائم लक्षण เริ่มป่วย 发病 發病 発症 발병 증상",
    "onset date": "発症日 発病日 發病日 발병일 วันเริ่มป่วย",
    "birth": "dob born birthday birthdate dateofbirth naissance ddn nacimiento nascimento nasc "
    "nascita geburt* geboren geboorte* dogum lahir kuzaliwa urodzenia rozhdeniya рожд* "
    "народж* الميلاد الولادة تولد जन्म ትውልድ የትውልድ "
    "เกิด 出生 生年月日 생년월일",
    "cases": "gevallen vaka kasus przypadki sluchai случа* випад* заболевш* κρουσματα "
    "حالات الحالات موارد मामले बिरामी จำนวนผู้ป่วย ผู้ป่วย 病例 感染者 患者数 "
    "報告数 陽性者 陽性患者人数 确诊 確診 확진",
    "count": "freq frequency size tally effectif cantidad conteo quantidade aantal jumlah",
    "status": "статус классификация 分类 分類 klasifikasi durum",
    "code": "codigo codice コード",
    "new": "nieuwe yeni baru nowe нов* جديدة الجديدة جدید नए नये รายใหม่ 新增 新規 신규",
    "cumulative": "cumul* ncumul acumul* accumul* kumul* acum ytd bisher skumulowan* накоп* "
    "нарастающ* кумулятив* تراكمي التراكمي التراكمية تجمعی संचयी สะสม 累计 累計 累積 누적",
    "total": "totaal toplam jumla razem всего итого всього المجموع कुल รวม 合计 合計 합계",
    "deaths": "died deceased fatalities fatal fallecido* fallecimiento* defuncion muerte morte "
    "obito decede* verstorben gestorben overleden olum meninggal vifo zgony умер* смерт* "
    "وفيات الوفيات मृत्यु เสียชีวิต 死亡 사망",
    "age": "leeftijd yas umur usia umri wiek vozrast возраст вік العمر سن उम्र आयु ዕድሜ อายุ "
    "年龄 年齢 年齡 나이 연령",
    "sex": "geschlecht sesso genero genre geslacht cinsiyet kelamin jinsia plec pol пол стать "
    "الجنس جنسیت लिंग ፆታ เพศ 性别 性別 성별",
    "id": "identifiant identificador identificacion identificativo kennung aktenzeichen fallnummer "
    "folio nomer номер uuid 编号 番号 번호",
    "patient": "paciente paziente pasien hasta пациент* 患者",
    "district": "distrito distretto landkreis kreis municipio commune woreda kabupaten "
    "organisationunitname orgunit район*",
}
_UNSPACED = re.compile(
    "[\u0e00-\u0e7f\u1100-\u11ff\u3040-\u9fff]"
)  # Thai, Korean, Japanese, Chinese
_FORMS = {form: meaning for meaning, forms in _MEANINGS.items() for form in forms.split()}
_ENGLISH = {folded(form): meaning for form, meaning in _FORMS.items()}
_STEMS = tuple(folded(form) for form in _FORMS if form.endswith("*"))
_ANYWHERE = re.compile("|".join(sorted(filter(_UNSPACED.match, _ENGLISH), key=len, reverse=True)))


def in_english(text: str) -> str:
    """text: as `folded` gives it."""

    def meaning(word: str) -> str:
        return _ENGLISH.get(next((stem for stem in _STEMS if word.startswith(stem)), word), word)

    spaced = _ANYWHERE.sub(lambda found: f" {_ENGLISH[found[0]]} ", text)
    return " ".join(map(meaning, spaced.split()))
