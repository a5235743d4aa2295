reset $0; // @cost.tick 1
