bool gave_up;
