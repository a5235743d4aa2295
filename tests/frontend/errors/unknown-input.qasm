input int shots;
