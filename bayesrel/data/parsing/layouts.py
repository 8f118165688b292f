"""The columns of each layout, and the names that people give them."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Field:
    """A column. Names are in lower case, without spaces, punctuation or unit."""

    quantity: str  # "time", "temp", "number" or "text"
    names: frozenset[str]
    weak: frozenset[str]  # taken only where no column has one of `names`


Layout = dict[str, Field]


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _field(quantity: str, names: str, weak: str = "") -> Field:
    return Field(quantity, _words(names), _words(weak))


# The headers under which 1, true and yes mean a failure, and those under which they mean a survivor.
TRUE_IS_FAILURE = _words("event events failed fail failure isfailed isfailure observed eventobserved")
TRUE_IS_SURVIVOR = _words("censored iscensored rightcensored suspended suspension survived passed pass")
_OUTCOME = (
    "status result outcome state statefors fors fs sf censor cens censoring censoringtype censorcode "
    "censoringindicator eventtype testresult teststatus passfail pf verdict conditionfors "
) + " ".join(TRUE_IS_FAILURE | TRUE_IS_SURVIVOR)

_TEMP = _field(
    "temp",
    "temp temperature testtemp testtemperature chambertemp chambertemperature stresstemp stresstemperature",
    "oventemp oventemperature junctiontemp junctiontemperature setpoint tj tjunction agingtemp agingtemperature "
    "ageingtemp ageingtemperature baketemp baketemperature burnintemp burnintemperature exposuretemp "
    "exposuretemperature templevel temperaturelevel tempstress temperaturestress appliedtemp appliedtemperature",
)
_UNIT = "unit serial serialno serialnumber serialnum sn unitid unitno unitnumber unitserial dut dutid barcode uut"
_SECTION = _field("text", "section sectionno sectionnumber sectionk failedsection failsection", "step stepno segment k")
_DEFECT = "defect defecttype defectcode mode failuremode failmode cause failurecause mechanism failuremechanism"
_GROUPS = {
    "batch": _field("text", "batch batchid batchno batchname batchnumber", "lot lotid lotno lotnumber"),
    "date": _field("text", "date batchdate testdate", "builddate"),
    "product": _field("text", "product productid productname producttype packtype"),
}

PROFILE: Layout = {
    "section": _SECTION,
    "end_hours": _field("time", "end endtime ends endsat sectionend sectionendtime endofsection ak cumulativetime"),
    "section_hours": _field("time", "sectiontime sectionlength sectionduration", "duration length"),
    "dwell_hours": _field("time", "dwell dwelltime dwelllength dwellduration soak soaktime dk"),
    "temp_c": _TEMP,
    "ramp": _field("text", "ramp isramp rampdwell"),
}
PROFILE_ONLY = [name for name in PROFILE if name != "section"]
SECTIONS: Layout = {
    **PROFILE,
    "units": _field(
        "number",
        "units packs ofpacks ofunits noofpacks noofunits numberofpacks numberofunits nunits unitsin unitsentering "
        "entering atrisk unitsatrisk natrisk tested unitstested unitsontest",
        "n qty quantity",
    ),
    "failures": _field(
        "number", "failures fails failed nfailures nfailed offailures nooffailures numberoffailures failurecount"
    ),
    "failure_times": _field(
        "time", "failuretimes failuretime failuretimesinsection failtimes timestofailure timesoffailure", "times"
    ),
    "defect": _field("text", _DEFECT),
    **_GROUPS,
}
UNIT_LOG: Layout = {
    "unit": _field("text", _UNIT, "id pack board"),
    "result": _field("text", _OUTCOME),
    "hours": _field(
        "time",
        "failtime failuretime timetofailure timetofail tofailure ttf timeoffailure failedat failedafter elapsed "
        "elapsedtime sincestart timesincestart insection timeinsection withinsection indwell timeindwell intodwell "
        "failtimestamp failuretimestamp sectiontime",
        "time duration testtime runtime",
    ),
    "section": _SECTION,
    "start": _field("text", "start started starttime startedat teststart runstart starttimestamp startdate"),
    "end": _field("text", "end ended endtime endedat testend runend stop stoptime finished endtimestamp", "timestamp"),
    "attempt": _field("number", "attempt attemptno attemptnumber passno passnumber"),
    "run": _field("text", "run runno runnumber"),
    "defect": _field("text", _DEFECT),
    **_GROUPS,
}
LIFE: Layout = {
    "time": _field(
        "time",
        "time times duration durations life lifetime ttf timetofailure tofailure failuretime failuretimes failtime "
        "stateendtime timefailed timetofors survivaltime testtime timeontest ontest operatingtime runtime "
        "futime agetime",
        "t testduration stresstime stressduration exposuretime timeinservice inservicetime",
    ),
    "lower": _field("time", "lower lowerbound lowertime timelower left lastinspected lastinspection intervalstart"),
    "upper": _field("time", "upper upperbound uppertime timeupper right intervalend"),
    "event": _field("text", _OUTCOME, "e delta"),
    "count": _field(
        "number",
        "count counts numberinstate numberingroup quantity qty freq frequency frequencies nunits numberofunits "
        "noofunits ofunits",
        "n number units weights",
    ),
    "temp_c": _TEMP,
    "mode": _field("text", _DEFECT),
    "trunc_lower": _field("time", "trunclower entry entrytime entryage lefttruncation lefttrunc truncleft tl"),
    "trunc_upper": _field("time", "truncupper righttruncation righttrunc truncright"),
    "trunc_time": _field("time", "trunctime truntime truncationtime"),
    "trunc_type": _field("text", "trunctype truntype truncationtype trunccode truncationcode"),
    "time_unit": _field("text", "timeunit timeunits"),
    "unit": _field("text", _UNIT, "id specimen sample sampleid device deviceid"),
    **_GROUPS,
}
_LIFE_EXTRAS = {name: LIFE[name] for name in ("temp_c", "mode", *_GROUPS)}
READOUTS = _words(
    "readout readouttime readpoint readpointtime readoutpoint checkpoint timepoint inspection inspectiontime"
)
# The headers that count the units of a row in a summary and in other life data alike.
ROW_COUNTS = LIFE["count"].names | LIFE["count"].weak
_FAILED = "failures fails failed fail failure rejects rejected reject rej defectives defective fallout ng"
_HOW_MANY = "n no num number qty quantity units total noof numberof of devices parts cum cumulative new"


def _counts_of(names: str) -> str:
    before = [f"{prefix}{name}" for prefix in ("", *_HOW_MANY.split()) for name in names.split()]
    after = [f"{name}{suffix}" for suffix in ("count", "qty", "quantity", "units") for name in names.split()]
    return " ".join(before + after)


SUMMARY: Layout = {
    "time": Field("time", LIFE["time"].names | READOUTS, LIFE["time"].weak),
    "lower": LIFE["lower"],
    "upper": LIFE["upper"],
    "units": Field(
        "number",
        SECTIONS["units"].names
        | _words(_counts_of("tested ontest atrisk") + " samplesize ss sampleqty qtyin lotsize lotqty"),
        ROW_COUNTS | _words(_counts_of("samples devices duts parts pcs specimens") + " total totalunits totalqty"),
    ),
    "failures": _field("number", _counts_of(_FAILED)),
    "passed": _field("number", _counts_of("passed pass passes good survived survivors surviving") + " qtyout"),
    "time_unit": LIFE["time_unit"],
    **_LIFE_EXTRAS,
}


def _dates_of(names: str) -> str:
    forms = ("{}date", "date{}", "dateof{}", "{}on")
    return " ".join(form.format(name) for name in names.split() for form in forms)


DATED: Layout = {
    "in_service": _field(
        "text",
        _dates_of("install installed installation inservice commissioned commissioning deployed deployment activation")
        + " installed inservice commissioned",
        _dates_of("start servicestart ship shipped shipment sale sold purchase delivery"),
    ),
    "failed_on": _field("text", _dates_of("fail failed failure"), _dates_of("return returned claim")),
    "removed_on": _field("text", _dates_of("removal removed retired retirement end suspension censor") + " lastseen"),
    **{name: LIFE[name] for name in ("event", "count", "unit")},
    **_LIFE_EXTRAS,
}
DATE_ROLES = ("date", "start", "end", "in_service", "failed_on", "removed_on")
# Minitab's two ends of an interval, and SurPyval's columns. These names are life data only in each other's company.
SPAN: Layout = {
    "lower": _field("time", "start starttime tstart from fromtime begin"),
    "upper": _field("time", "end endtime tstop stop stoptime to totime"),
}
XCN: Layout = {
    "time": _field("time", "x"),
    "lower": _field("time", "xl"),
    "upper": _field("time", "xr"),
    "event": _field("text", "c"),
    "count": _field("number", "n"),
    "trunc_upper": _field("time", "tr"),
}
PARTS: Layout = {
    "part": _field("text", "part partname component", "name partnumber partno item reference"),
    "fit": _field("number", "fit fits basefit fitrate lambda0 λ0", "basefailurerate failurerate baserate lambda λ"),
    "quantity": _field("number", "quantity qty count", "n"),
    "Ea": _field("number", "ea eaev activationenergy activationenergyev"),
    "reference_temp_c": _field("temp", "referencetemp referencetemperature reftemp tref t0"),
    "pi_induced": _field("number", "piinduced πinduced"),
    "pi_part": _field("number", "pipart πpart pipm"),
    "pi_process": _field("number", "piprocess πprocess"),
}
MISSION: Layout = {
    "phase": _field("text", "phase phasename missionphase", "name"),
    "hours": _field("time", "time duration calendartime"),
    "temp_c": _field("temp", " ".join(_TEMP.names | _TEMP.weak) + " ambient ambienttemp ambienttemperature"),
}
STEP_TABLE: Layout = {
    "profile": _field("text", "stressprofile stepprofile profilename profileid schedule"),
    "step": _field("text", "stepnumber stepno segment"),
    "start": _field("time", "start starttime from begin stepstart segmentstart"),
    "end": _field("time", "end endtime to until stepend segmentend endofstep", "time hours"),
    "duration": _field("time", "duration length steplength stepduration dwell dwelltime holdtime"),
    "temp_c": MISSION["temp_c"],
}
COSTS: Layout = {
    name: _field("number", f"{key} {key}cost {key}costs")
    for name in ("setup", "per_hour", "repair", "warranty", "other_field_failures")
    for key in [name.replace("_", "")]
}
COST_ROWS: Layout = {
    "name": _field("text", "name item parameter key", "cost costs"),
    "value": _field("number", "value amount", "cost costs"),
}
DEGRADATION: Layout = {
    "time": _field(
        "time", "time times readout readouttime inspectiontime stresstime agingtime ageingtime exposuretime", "t age"
    ),
    "value": _field(
        "number", "value measurement measured reading response degradation drift increase decrease change", "y"
    ),
    "unit": _field("text", f"{_UNIT} specimen", "id sample sampleid device deviceid subject"),
    **{name: LIFE[name] for name in ("temp_c", "time_unit", *_GROUPS)},
}
# By which a header is told from a title.
DATA = (SECTIONS, UNIT_LOG, LIFE, SUMMARY, DATED, LIFE | SPAN, XCN, DEGRADATION)
