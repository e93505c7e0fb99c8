graph [
  node [ id 0 label "London" Country "United Kingdom" Latitude 51.51 Longitude -0.13 Internal 1 ]
  node [ id 1 label "Zürich" Latitude 47.38 Longitude 8.54 ]
  node [ id 2 label "Amsterdam" ]
  node [ id 3 label "Hub" hyperedge 1 ]
  edge [ source 0 target 1 ] edge [ source 1 target 2 ] edge [ source 2 target 3 ] edge [ source 1 target 0 ]
]
