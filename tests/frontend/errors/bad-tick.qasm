// @cost.tick two rounds
