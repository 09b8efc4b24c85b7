// SEIR in people, with daily cases and admissions as Poisson. The counts do not depend on H, and
// both follow from S, E and I, so the solver has three states and one parameter.
functions {
  vector seir(real t, vector y, real b, real people) {
    real infections = b * y[1] * y[3] / people;
    return [-infections, infections - y[2] / 3, y[2] / 3 - y[3] / 5]';
  }
}
data {
  int<lower=1> days;
  real people;
  array[days] int<lower=0> cases, admissions;
}
transformed data {
  array[days] real times = linspaced_array(days, 1, days);
  vector[3] start = [people - 40, 20, 20]';
}
parameters {
  real<lower=0> b;
  real<lower=0, upper=1> seen;
  real<lower=0> severe;
  real<lower=0> stay;
}
model {
  array[days] vector[3] y = ode_rk45_tol(seir, start, 0, times, 1e-5, 1e-5, 10000, b, people);
  vector[days] onsets, removals;
  for (day in 1 : days) {
    vector[3] fall = (day == 1 ? start : y[day - 1]) - y[day];
    onsets[day] = fall[1] + fall[2];
    removals[day] = onsets[day] + fall[3];
  }
  b ~ lognormal(log(0.5), 0.4);
  seen ~ beta(2, 4);
  severe ~ lognormal(log(0.02), 0.3);
  stay ~ lognormal(log(8), 0.3);
  cases ~ poisson(seen * onsets);
  admissions ~ poisson(severe * removals);
}
