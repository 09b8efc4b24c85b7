// SIR in people, with the number in bed as negative binomial. R is left out: nothing uses it.
functions {
  vector sir(real t, vector y, real beta, real gamma, real people) {
    real infections = beta * y[1] * y[2] / people;
    return [-infections, infections - gamma * y[2]]';
  }
}
data {
  int<lower=1> days;
  real people;
  array[days] int<lower=0> in_bed;
}
transformed data {
  array[days] real times = linspaced_array(days, 1, days);
  vector[2] start = [people - 1, 1]';
}
parameters {
  real<lower=0> beta;
  real<lower=0> gamma;
  real<lower=0> dispersion;
}
model {
  array[days] vector[2] y = ode_rk45_tol(sir, start, 0, times, 1e-5, 1e-5, 10000, beta, gamma, people);
  beta ~ normal(2, 1);
  gamma ~ normal(0.4, 0.5);
  dispersion ~ exponential(5);
  in_bed ~ neg_binomial_2(y[:, 2], inv(dispersion));
}
