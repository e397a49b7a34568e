\ Two workshops make chairs and tables. Each has its own hours, and both draw on one stock of timber.
Maximize
 profit: 30 chairs_north + 40 tables_north + 20 chairs_south + 65 tables_south
Subject To
 timber:      2 chairs_north + 5 tables_north + 2 chairs_south + 5 tables_south <= 105
 hours_north: 2 chairs_north + 2 tables_north                                   <= 40
 hours_south:                                     chairs_south + 4 tables_south <= 40
End
