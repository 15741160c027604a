<?xml version="1.0" encoding="UTF-8"?>
<!-- This example is an all-clear for exercise-update.xml. It ends the alert as a Cancel does, and is not broadcast. -->
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>harbour-exercise-4</identifier>
  <sender>lab.example.org</sender>
  <sent>2026-12-21T11:00:00+00:00</sent>
  <status>Exercise</status>
  <msgType>Update</msgType>
  <scope>Public</scope>
  <references>lab.example.org,harbour-exercise-2,2026-12-21T10:20:00+00:00</references>
  <info>
    <language>en-GB</language>
    <category>Met</category>
    <event>EXERCISE: The water has gone down</event>
    <responseType>AllClear</responseType>
    <urgency>Past</urgency>
    <severity>Minor</severity>
    <certainty>Observed</certainty>
  </info>
</alert>
