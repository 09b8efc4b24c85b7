"""From a source to its series."""

from pathlib import Path

import polars as pl

from epiloop.files.data.request import Request
from epiloop.model.series import Series


def read_all(source: object, request: Request) -> dict[str, Series]:
    """One series for each value of `request.by`, or else a single one."""
    rows = pl.read_csv(Path(str(source)), infer_schema=False, null_values="NA")
    day = pl.all().str.head(10).str.to_date("%Y-%m-%d", strict=False)
    when = request.date_column or next(c.name for c in rows.head(1).select(day) if c.count())
    name = request.column or rows.columns[-1]
    for key, values in request.where.items():
        rows = rows.filter(pl.col(key).is_in(values))
    rows = rows.select(
        date=pl.col(when).str.head(10).str.to_date(),
        value=pl.col(name).cast(pl.Float64),
        place=pl.col(request.by) if request.by else pl.lit(""),
    ).drop_nulls()
    if request.as_of:
        rows = rows.filter(pl.col("date") <= request.as_of)
    found = {}
    for (place,), part in rows.sort("place").group_by("place", maintain_order=True):
        part = part.group_by("date").agg(pl.col("value").sum()).sort("date")
        found[place] = Series(
            dates=part["date"].to_numpy(),
            values=part["value"].to_numpy(),
            kind=request.kind,
            step_days=part["date"].diff().dt.total_days().drop_nulls().mode().sort()[0],
            name=name,
            place=place,
            source=str(source),
        )
    return found
