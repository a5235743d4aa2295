const int n = 1;
n = 2;
def f(readonly array[int, 2] a) { a[0] = 1; }
