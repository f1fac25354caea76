id: hpcm_adaptive_link
label: HPCM Adaptive Link
category: '[Hybrid Polar Coded Modulation]'
flags: [python]

parameters:
- id: sample_rate
  label: Sample Rate
  dtype: real
  default: '1e6'
- id: code
  label: Codes
  dtype: raw
  default: '"ladder"'
- id: sps
  label: Samples per Symbol
  dtype: int
  default: '2'
- id: list_size
  label: List Size
  dtype: int
  default: '8'
  hide: part
- id: padding
  label: Padding (samples)
  dtype: int
  default: '100'
  hide: part
- id: queue_seconds
  label: Queue (s)
  dtype: real
  default: '0.06'
  hide: part

inputs:
- label: heard
  domain: stream
  dtype: complex
- id: pdus_in
  domain: message
  optional: true

outputs:
- label: bursts
  domain: stream
  dtype: complex
- id: pdus_out
  domain: message
  optional: true
- id: symbols
  domain: message
  optional: true
- id: monitor
  domain: message
  optional: true

asserts:
- ${ hpcm._companion.check() }

templates:
  imports: from gnuradio import hpcm
  make: hpcm.adaptive_link(${sample_rate}, ${code}, ${sps}, ${list_size}, padding=${padding}, queue_seconds=${queue_seconds})

documentation: |-
  One end of a full-duplex link. Connect a radio's source to its input, and its output to a sink on another frequency.

  PDUs on pdus_in come out of the other end's pdus_out, in order and once. The link picks the fastest of the codes that the channel holds, and sends lost packets again. It runs in real time, so it needs no throttle. The ports symbols and monitor are those of the Packet Receiver.

  When packets for the queue's length are waiting, further ones are dropped with a warning. The link neither encrypts nor authenticates.

file_format: 1
