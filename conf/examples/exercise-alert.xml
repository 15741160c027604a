<?xml version="1.0" encoding="UTF-8"?>
<!-- This example is an exercise alert in English and Spanish. The command "pws-mme alert" sends it. -->
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>harbour-exercise-1</identifier>
  <sender>lab.example.org</sender>
  <sent>2026-12-21T10:00:00+00:00</sent>
  <status>Exercise</status>
  <msgType>Alert</msgType>
  <scope>Public</scope>
  <info>
    <language>en-GB</language>
    <category>Met</category>
    <event>EXERCISE: Flooding at the harbour</event>
    <urgency>Immediate</urgency>
    <severity>Severe</severity>
    <certainty>Likely</certainty>
    <headline>EXERCISE: Flooding at the harbour</headline>
    <instruction>Move to higher ground.</instruction>
    <area>
      <areaDesc>Harbour</areaDesc>
      <polygon>36.50,-6.32 36.55,-6.31 36.54,-6.26 36.50,-6.25 36.50,-6.32</polygon>
    </area>
  </info>
  <info>
    <language>es-ES</language>
    <category>Met</category>
    <event>SIMULACRO: Inundación en el puerto</event>
    <urgency>Immediate</urgency>
    <severity>Severe</severity>
    <certainty>Likely</certainty>
    <headline>SIMULACRO: Inundación en el puerto</headline>
    <instruction>Vaya a un lugar elevado.</instruction>
    <area>
      <areaDesc>Harbour</areaDesc>
      <polygon>36.50,-6.32 36.55,-6.31 36.54,-6.26 36.50,-6.25 36.50,-6.32</polygon>
    </area>
  </info>
</alert>
