def f(readonly array[int, 2] a) { array[bit, 1] table; }
array[int, 1] one;
f(one ++ one);
const int count = 2.5;
bit[2] c;
switch (c) { default {} }
angle a = angle(3);
