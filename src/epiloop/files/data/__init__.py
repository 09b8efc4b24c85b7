"""Data files in: from any publisher's table to a series of counts by date.

**Day or month first.** Each order is tried on the whole column. The one with most steps of a day or
a week, less its impossible dates, wins. A tie asks for `--date-order`.

**Weeks.** An ISO week is dated by its Sunday, and an MMWR week by its Saturday. The calendar is the
first that is given by: `--weeks`; `ISO` or `MMWR` in the heading; a week 53 that only one calendar
has; a heading such as `epiweek` or `SE`, or those of CDC's ILINet and FluSurv downloads (MMWR).
Otherwise it is ISO. Weeks without a year are counted on past New Year in the order of the rows.
Weeks that pass New Year while their year stays the same are refused.

**1.204.** A numeric cell of a workbook or frame keeps its value. For text, the first of these that
settles it is used, and from the second on the choice is noted. If none does, the file is refused.
`--decimal` comes before them all.

1. A number in the column that fits only one convention.
2. The whole numbers just before and after, in the same place: 998 beside 1.204, or 9 beside 9.714.
3. The range of all whole numbers in the column.
4. The other columns; a comma as separator (decimal point); dates with dots (decimal comma).
5. A heading that counts people, such as `beds` or `cases`, and is no rate or mean: `1,204` is then
   whole, and so is `1.204` between semicolons.
6. Dates such as 3/30/20 (decimal point); `1,204` between semicolons (decimal comma).

**Sums**

- A date is left out if one of its parts is empty. It is also left out if a usual row is absent for
  at most 14 dates running, except with `--kind incidence`, where publishers omit zeros. Any other
  change in the number of rows is noted.
- Rows labelled as a total (`Total`, `North total`, `All ages`) are left out. If a group has only
  such rows, the sum is refused.
- An age band that others make up, such as `00+`, or `65+` beside `65-74` and `75+`, is left out.
  Bands that overlap in any other way are refused.
- A place is also left out if it matches the sum of the others within 3%, on most dates and for 30
  people or more. With only two or three others, it must match exactly at seven different values, or
  have a code such as `0` for both sexes. Under a name such as `National`, 10% is near enough.
  A weaker match is only noted.
- Adding up a column that looks like a rate gets a warning.
- Without `--sum`, rows that repeat a date, count and place are read once. Other repeated dates are
  refused.

**Cumulative counts**

`--kind cumulative` gives increments, from the second date on. They are never negative, and add up
to the last total minus the first. The increment after a gap covers the whole gap.

Why a total falls, and its repair:

- the report before was too high: that report is lowered
- this one report is too low: it is put midway between its neighbours
- of a lasting correction: all earlier increments shrink in proportion
- it is back at 0: the date counts as not reported

`series.until(day)` repeats the repair with only the totals up to `day`, so a backtest never sees a
later correction.

In other kinds of column a negative count is kept and noted, and so is -99 beside other corrections
of -50 or more. Notes also point out a column that looks cumulative, one read as occupancy whose
name or daily jumps suggest admissions, and last counts far below those before them. These are
hints: an unbroken rise or a holiday sets them off too.
"""
