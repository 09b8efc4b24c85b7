"""Franco's (2020) fits of beta/(1 + kappa I) to the Johns Hopkins files.

python benchmarks/franco.py FOLDER

FOLDER holds the three time_series_covid19_*_global.csv files and UID_ISO_FIPS_LookUp_Table.csv
from github.com/CSSEGISandData/COVID-19 (Johns Hopkins CSSE, CC BY 4.0). The fits are those that
the examples franco-7 and franco-8 describe.
"""

import sys
import time

import epiloop


def main(folder: str) -> None:
    print("| country | beta | gamma | kappa | kappa from day 90 | error, of the peak | CPU s |")
    print("|---|---|---|---|---|---|---|")
    for name in ("franco-7", "franco-8"):
        variants = epiloop.examples()[name]._variants(folder)
        for place, panel in enumerate(variants.figure.panels[:2]):
            began = time.process_time()
            fitted = variants.in_panel(place)[0].fit.result
            cells = [f"{each.estimate:.4g}" for each in fitted.parameters.values()]
            cells += [""] * (4 - len(cells))
            error, spent = fitted.columns[0].error_of_peak, time.process_time() - began
            print(f"| {panel.fit.country} | {' | '.join(cells)} | {error:.1%} | {spent:.1f} |")


if __name__ == "__main__":
    main(sys.argv[1])
