int a;
bit a;
gate g q {}
gate g q {}
