# A job shop as text: 3 jobs on 3 machines, then each job's pairs of a machine and a time.
3 3
0 4  1 3  2 5
1 6  0 2  2 3
2 4  1 5  0 6
