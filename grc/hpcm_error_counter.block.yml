id: hpcm_error_counter
label: HPCM Error Counter
category: '[Hybrid Polar Coded Modulation]/Measurement'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: raw
  default: hpcm.load("qam256-hybrid")
- id: packed
  label: Payload
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [One bit per byte, Packed bytes]

inputs:
- label: sent
  domain: stream
  dtype: byte
- label: received
  domain: stream
  dtype: byte

outputs:
- label: ber
  domain: stream
  dtype: float
  optional: true
- label: fer
  domain: stream
  dtype: float
  optional: true

asserts:
- ${ code.stages >= 1 }
- ${ packed == 'False' or code.info_bits % 8 == 0 }

templates:
  imports: from gnuradio import hpcm
  make: hpcm.error_counter(${code}, ${packed})

documentation: |-
  Counts bit and frame errors. The optional outputs give the running rates after each frame; fer can be used only together with ber.

  From Python: frames(), frame_errors(), bits(), bit_errors(), fer(), ber() and reset().

  Code: hpcm.load() of a preset's name or of a code file, the same at both ends.

file_format: 1
