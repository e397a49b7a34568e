\ A day's plan for three bakeries of one firm: how many trays of bread, buns, croissants and tarts to bake.
\
\ Each bakery has its own oven, staff and customers, and could plan alone. But all three draw on one
\ delivery of flour and one of butter (linking rows), and the firm hires one van, which calls at each
\ bakery on every round (a linking column). bakeries.dec says which rows belong to which bakery.

Maximize
 profit: 21 bread_quay + 26 buns_quay + 44 croissants_quay + 52 tarts_quay
       + 24 bread_hill + 23 buns_hill + 39 croissants_hill + 58 tarts_hill
       + 19 bread_mill + 29 buns_mill + 47 croissants_mill + 45 tarts_mill
       - 210 van_rounds

Subject To
 \ Kilograms, for all bakeries together.
 flour:  6 bread_quay + 4 buns_quay + 3 croissants_quay + 2 tarts_quay
       + 6 bread_hill + 4 buns_hill + 3 croissants_hill + 2 tarts_hill
       + 6 bread_mill + 4 buns_mill + 3 croissants_mill + 2 tarts_mill <= 520
 butter: 0.5 buns_quay + 2 croissants_quay + 1.5 tarts_quay
       + 0.5 buns_hill + 2 croissants_hill + 1.5 tarts_hill
       + 0.5 buns_mill + 2 croissants_mill + 1.5 tarts_mill <= 105

 \ Minutes of oven and of staff, trays that the van takes, and standing orders for bread and buns.
 oven_quay:   20 bread_quay + 10 buns_quay + 12 croissants_quay + 18 tarts_quay <= 720
 staff_quay:  10 bread_quay + 15 buns_quay + 30 croissants_quay + 40 tarts_quay <= 960
 van_quay:    bread_quay + buns_quay + croissants_quay + tarts_quay - 12 van_rounds <= 0
 orders_quay: bread_quay + buns_quay >= 15

 oven_hill:   24 bread_hill + 12 buns_hill + 14 croissants_hill + 20 tarts_hill <= 660
 staff_hill:  10 bread_hill + 14 buns_hill + 26 croissants_hill + 36 tarts_hill <= 840
 van_hill:    bread_hill + buns_hill + croissants_hill + tarts_hill - 9 van_rounds <= 0
 orders_hill: bread_hill + buns_hill >= 10

 oven_mill:   16 bread_mill + 9 buns_mill + 10 croissants_mill + 16 tarts_mill <= 840
 staff_mill:  8 bread_mill + 16 buns_mill + 32 croissants_mill + 45 tarts_mill <= 1200
 van_mill:    bread_mill + buns_mill + croissants_mill + tarts_mill - 15 van_rounds <= 0
 orders_mill: bread_mill + buns_mill >= 20

Bounds
 van_rounds <= 6
 tarts_quay <= 12
 tarts_hill <= 14
 tarts_mill <= 8

End
