<?xml version="1.0" encoding="UTF-8"?>
<!-- For the built-in scenario: peerbid run moving-hotspot with this file as its classes. -->
<replica_classes>
  <replica_class id="video">
    <intrinsic_metadata_condition>
      <type>mp4|webm</type>
      <size><min>100000000</min></size>
    </intrinsic_metadata_condition>
    <exploitation_metadata>
      <weighting>
        <latency>6</latency>
        <available_bandwith>1</available_bandwith>
        <system_load>1</system_load>
      </weighting>
      <temporal_aggregation>relative</temporal_aggregation>
      <suicide_delay>15 minutes</suicide_delay>
    </exploitation_metadata>
  </replica_class>

  <replica_class id="premiere" parent_id="video">
    <intrinsic_metadata_condition>
      <name>*</name>
      <date><min>2026/06/01 00:00:00</min></date>
      <owner>example pictures</owner>
    </intrinsic_metadata_condition>
    <exploitation_metadata>
      <weighting><host_availability>2</host_availability></weighting>
      <duplication_authorization>controlled</duplication_authorization>
      <max_replicas>2</max_replicas>
      <exploitation_vocation>Licensed for two copies at a time</exploitation_vocation>
    </exploitation_metadata>
  </replica_class>

  <intrinsic_metadata replica_id="film">
    <type>mp4</type>
    <size>1000000000</size>
  </intrinsic_metadata>

  <intrinsic_metadata replica_id="film/1960">
    <name>opening night.mp4</name>
    <date>2026/06/29 21:30:00</date>
    <owner>Example Pictures</owner>
    <monitoring_server_ip>monitor.example.com</monitoring_server_ip>
  </intrinsic_metadata>
</replica_classes>
