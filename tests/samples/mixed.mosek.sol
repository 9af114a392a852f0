NAME                : 
PROBLEM STATUS      : UNKNOWN
SOLUTION STATUS     : UNKNOWN
OBJECTIVE NAME      : OBJ
PRIMAL OBJECTIVE    : -23.5                   
DUAL OBJECTIVE      : -23.5                   

AFFINE CONIC CONSTRAINTS
INDEX      NAME               I          ACTIVITY                 DUAL                    
0          A1                 0          0                        -1                      
1          A2                 0          5                        -2.5                    
2          A2                 1          3                        1.5                     
3          A2                 2          4                        2                       
4          A3                 0          -7                       0                       
5          A4                 0          1                        -4                      
6          A4                 1          1.4142135623731          5.6568542494924         
7          A4                 2          1                        -4                      
8          A5                 0          4                        -1                      
9          A5                 1          4                        1                       

VARIABLES
INDEX      NAME               AT ACTIVITY                 LOWER LIMIT        UPPER LIMIT        DUAL LOWER               DUAL UPPER              
0          X1                 UN 3                        NONE               NONE               0                        0                       
1          X2                 UN 4                        NONE               NONE               0                        0                       
2          X3                 UN 4                        NONE               NONE               0                        0                       

SYMMETRIC MATRIX VARIABLES
INDEX      NAME               I         J         PRIMAL                   DUAL                    
0          BARX1              0         0         1                        -4                      
1          BARX1              1         0         2                        2                       
2          BARX1              1         1         4                        -1                      
