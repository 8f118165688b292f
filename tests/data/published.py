"""The keyword arguments with which read_life reads each published data set."""

READ = {
    "bearingcage.csv": {},
    "cirpack6.csv": {
        "columns": {"lower": "hoursl", "upper": "hoursu", "batch": "vendor"},
        "trunc_codes": {1: "none", 3: "left"},
    },
    "devicea.csv": {},
    "devicec.csv": {},
    "deviceg.csv": {},
    "icdevice2.csv": {},
    "lfp1370.csv": {},
    "lfptrun100.csv": {},
    "motorettes.csv": {},
    "tantalum.csv": {},
    "two-mechanisms.csv": {},
    "zelencap.csv": {},
}
