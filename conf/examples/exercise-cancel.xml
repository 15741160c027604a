<?xml version="1.0" encoding="UTF-8"?>
<!-- This example cancels exercise-update.xml, and with it the alert that was updated. -->
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>harbour-exercise-3</identifier>
  <sender>lab.example.org</sender>
  <sent>2026-12-21T11:00:00+00:00</sent>
  <status>Exercise</status>
  <msgType>Cancel</msgType>
  <scope>Public</scope>
  <references>lab.example.org,harbour-exercise-2,2026-12-21T10:20:00+00:00</references>
</alert>
