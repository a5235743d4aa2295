// @cost.tik 1
