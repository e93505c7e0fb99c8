<?xml version="1.0" encoding="ISO-8859-1"?>

<xport>
  <meta>
    <start>1748426700</start>
    <end>1748483700</end>
    <step>300</step>
    <rows>191</rows>
    <columns>2</columns>
    <legend>
      <entry>out</entry>
      <entry>in</entry>
    </legend>
  </meta>
  <data>
    <row><v>6.1219349800e+08</v><v>1.7187276000e+07</v></row>
    <row><v>6.3078313500e+08</v><v>1.7466288000e+07</v></row>
    <row><v>6.4615525200e+08</v><v>1.8303228000e+07</v></row>
    <row><v>6.7983167700e+08</v><v>1.7757553000e+07</v></row>
  </data>
</xport>
