name: A duplicate does not ring the phone again
clause: TS 23.041 8.2
steps:
  - write: {id: monthly-test, serial: 0x3260, text: Duplicate test, period: 3, count: 0, concurrent: true}
    expect: {shows: {text: Duplicate test}, within: 10}
  - kill: {id: monthly-test, serial: 0x3260}
  - wait: 1
  - name: the eNB starts the same warning again, and the phone ignores it
    write: {id: monthly-test, serial: 0x3260, text: Duplicate test, period: 3, count: 0, concurrent: true}
    expect: {shows: nothing, within: 6}
  - name: the duplicate was really broadcast
    kill: {id: monthly-test, serial: 0x3260}
    expect: {broadcasts: {min: 1}}
