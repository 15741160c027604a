# The text has 1394 characters. Fifteen pages, the most that a message may have, hold 1395.
name: A text of 15 pages reaches the phone whole
clause: TS 36.331 5.2.2.19
steps:
  - write:
      id: monthly-test
      serial: 0x3230
      period: 10
      count: 0
      concurrent: true
      text: &text >-
        Sentence 01 of a test of the warning system. Sentence 02 of a test of the warning system. Sentence
        03 of a test of the warning system. Sentence 04 of a test of the warning system. Sentence 05 of a
        test of the warning system. Sentence 06 of a test of the warning system. Sentence 07 of a test of
        the warning system. Sentence 08 of a test of the warning system. Sentence 09 of a test of the
        warning system. Sentence 10 of a test of the warning system. Sentence 11 of a test of the warning
        system. Sentence 12 of a test of the warning system. Sentence 13 of a test of the warning system.
        Sentence 14 of a test of the warning system. Sentence 15 of a test of the warning system. Sentence
        16 of a test of the warning system. Sentence 17 of a test of the warning system. Sentence 18 of a
        test of the warning system. Sentence 19 of a test of the warning system. Sentence 20 of a test of
        the warning system. Sentence 21 of a test of the warning system. Sentence 22 of a test of the
        warning system. Sentence 23 of a test of the warning system. Sentence 24 of a test of the warning
        system. Sentence 25 of a test of the warning system. Sentence 26 of a test of the warning system.
        Sentence 27 of a test of the warning system. Sentence 28 of a test of the warning system. Sentence
        29 of a test of the warning system. Sentence 30 of a test of the warning system. Sentence 31 of a
        test of the warning system.
    expect:
      shows: {sib: 12, text: *text}
      within: 25
  - {name: clean up, kill: {id: monthly-test, serial: 0x3230}}
