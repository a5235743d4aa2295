// expect: ticks tight = 18.5145606834
//   slow: it takes over a second
//   no-reference: it has too many classical states
// Random-walk phase estimation: each outcome moves the mean of a Gaussian belief and shrinks its
// width. A failed consistency check unwinds the last update. A tick is one experiment.
OPENQASM 3.0;
include "stdgates.inc";

const float omega = 0.62;
const float stride = 1 / sqrt(euler);
const float shrink = sqrt(1 - 1 / euler);
qubit probe;
qubit target;

def experiment(float span, float guess, qubit a, qubit r) -> bit {
  // @cost.tick
  reset a;
  h a;
  cp(omega * span) a, r;
  p(-guess * span) a;
  h a;
  return measure a;
}

reset target;
x target;
float mu = 0;
float sigma = 1;
while (sigma > 0.15) {
  bit above = experiment(1 / sigma, mu - pi * sigma / 2, probe, target);
  float move = stride * sigma;
  if (!above) move = -move;
  mu += move;
  sigma *= shrink;
  bit inconsistent = experiment(0.3 / sigma, mu, probe, target);
  if (inconsistent) {
    mu -= move;
    sigma /= shrink;
  }
}
