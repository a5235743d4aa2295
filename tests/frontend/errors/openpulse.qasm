frame drive;
