# The text needs at least three segments, so the primary notification always arrives first. A phone discards a
# primary notification that arrives after its text.
name: A primary notification is followed by its text
clause: TS 23.041 9.1.3.4.2
steps:
  - write:
      id: etws-test
      serial: 0x3210
      type: test
      period: 10
      count: 100
      text: &text >-
        Sentence 01 of a test of the warning system. Sentence 02 of a test of the warning system. Sentence
        03 of a test of the warning system. Sentence 04 of a test of the warning system. Sentence 05 of a
        test of the warning system. Sentence 06 of a test of the warning system. Sentence 07 of a test of
        the warning system. Sentence 08 of a test of the warning system. Sentence 09 of a test of the
        warning system. Sentence 10 of a test of the warning system. Sentence 11 of a test of the warning
        system. Sentence 12 of a test of the warning system. Sentence 13 of a test of the warning system.
        Sentence 14 of a test of the warning system.
    expect:
      shows: [{sib: 10, warning_type: test}, {sib: 11, text: *text}]
      within: 20
  - {name: clean up, kill: {id: etws-test, serial: 0x3210}}
