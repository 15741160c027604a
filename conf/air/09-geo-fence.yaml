# The phone may be anywhere on land, but it must know its position: give pws-handset any --position.
name: A geo-fenced warning rings only a phone that is inside its shapes
clause: TS 23.041 9.3.63
steps:
  - name: the phone is inside two circles that together cover the Earth
    write:
      id: monthly-test
      serial: 0x3280
      text: Inside test
      circle: ["0,0,10500", "0,179.9,10500"]
      period: 3
      count: 0
      concurrent: true
    expect: {shows: {text: Inside test}, within: 10}
  - {name: clean up, kill: {id: monthly-test, serial: 0x3280}}
  - name: the phone is outside a circle in the South Pacific
    write:
      id: monthly-test
      serial: 0x3290
      text: Outside test
      circle: "-48.9,-123.4,10"
      period: 3
      count: 0
      concurrent: true
    expect: {shows: nothing, within: 6}
  - name: the hidden warning was really broadcast
    kill: {id: monthly-test, serial: 0x3290}
    expect: {broadcasts: {min: 1}}
