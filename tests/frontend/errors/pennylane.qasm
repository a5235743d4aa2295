bit both = "11";
