name: An update rings the phone again
clause: TS 23.041 9.4.1.2.1
steps:
  - write: {id: monthly-test, serial: 0x3270, text: Old test, period: 3, count: 0, concurrent: true}
    expect: {shows: {text: Old test}, within: 10}
  - name: write the next update number, and kill the old version
    update: {id: monthly-test, serial: 0x3270, text: New test, period: 3, count: 0, concurrent: true}
    expect: {shows: {serial: 0x3271, text: New test}, within: 10}
  - {name: clean up, kill: {id: monthly-test, serial: 0x3271}}
