reset_2 $0;
