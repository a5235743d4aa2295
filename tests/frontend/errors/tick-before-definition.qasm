// @cost.tick 5
gate g a {}
