<?xml version="1.0" encoding="UTF-8"?>
<!-- This example updates exercise-alert.xml with a new text and a larger polygon. -->
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>harbour-exercise-2</identifier>
  <sender>lab.example.org</sender>
  <sent>2026-12-21T10:20:00+00:00</sent>
  <status>Exercise</status>
  <msgType>Update</msgType>
  <scope>Public</scope>
  <references>lab.example.org,harbour-exercise-1,2026-12-21T10:00:00+00:00</references>
  <info>
    <language>en-GB</language>
    <category>Met</category>
    <event>EXERCISE: The flooding has spread</event>
    <urgency>Immediate</urgency>
    <severity>Severe</severity>
    <certainty>Likely</certainty>
    <headline>EXERCISE: The flooding has spread</headline>
    <instruction>Stay on higher ground.</instruction>
    <area>
      <areaDesc>Harbour</areaDesc>
      <polygon>36.47,-6.33 36.56,-6.33 36.58,-6.24 36.52,-6.22 36.47,-6.24 36.47,-6.33</polygon>
    </area>
  </info>
  <info>
    <language>es-ES</language>
    <category>Met</category>
    <event>SIMULACRO: La inundación se extiende</event>
    <urgency>Immediate</urgency>
    <severity>Severe</severity>
    <certainty>Likely</certainty>
    <headline>SIMULACRO: La inundación se extiende</headline>
    <instruction>Siga en un lugar elevado.</instruction>
    <area>
      <areaDesc>Harbour</areaDesc>
      <polygon>36.47,-6.33 36.56,-6.33 36.58,-6.24 36.52,-6.22 36.47,-6.24 36.47,-6.33</polygon>
    </area>
  </info>
</alert>
