id: hpcm_tail_decoder
label: HPCM Tail Decoder
category: '[Hybrid Polar Coded Modulation]/Parts'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: raw
  default: hpcm.load("qam256-hybrid")

inputs:
- id: llr
  domain: message

outputs:
- id: bits
  domain: message

asserts:
- ${ hpcm._companion.check() }

templates:
  imports: from gnuradio import hpcm
  make: hpcm.tail_decoder(${code})

documentation: |-
  De-interleaves and decodes the Gray-labelled levels. Connect it to the demapper's last pair of ports.

  Code: the ID of an HPCM Code block, or a preset's name in quotes. Both ends need the same code.

file_format: 1
