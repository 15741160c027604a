name: Two concurrent warnings both reach the phone
clause: TS 36.413 8.12.1.2
steps:
  - write: {id: monthly-test, serial: 0x3250, text: First test, period: 3, count: 0, concurrent: true}
    expect: {shows: {text: First test}, within: 10}
  - write: {id: exercise, serial: 0x3250, text: Second test, period: 3, count: 0, concurrent: true}
    expect: {shows: {text: Second test}, within: 10}
  - wait: 4
  - name: the first warning was repeated alongside the second
    kill: {id: monthly-test, serial: 0x3250}
    expect: {broadcasts: {min: 2}}
  - {name: clean up, kill: {id: exercise, serial: 0x3250}}
