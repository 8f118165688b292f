"""One self-contained HTML page on a fit, a plant, a planned life test or an ORT study."""

from bayesrel.present.report.fits import write_report
from bayesrel.present.report.life_tests import write_life_test
from bayesrel.present.report.plants import write_plant
from bayesrel.present.report.studies import write_study_report

__all__ = ["write_life_test", "write_plant", "write_report", "write_study_report"]
