id: hpcm_burst_shaper
label: HPCM Burst Shaper
category: '[Hybrid Polar Coded Modulation]/Packet Parts'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: raw
  default: hpcm.load("qam256-hybrid-crc")
- id: sps
  label: Samples per Symbol
  dtype: real
  default: '2'
- id: rolloff
  label: Roll-off
  dtype: real
  default: '0.35'
  hide: ${ 'part' if rolloff == 0.35 else 'none' }
- id: padding
  label: Padding (samples)
  dtype: int
  default: '0'

inputs:
- label: symbols
  domain: stream
  dtype: complex

outputs:
- label: samples
  domain: stream
  dtype: complex

asserts:
- ${ hpcm._companion.check() }

templates:
  imports: from gnuradio import hpcm
  make: hpcm.burst_shaper(${code}, ${sps}, padding=${padding}, rolloff=${rolloff})

documentation: |-
  Adds preamble, header and pilots to the symbols of each packet, and shapes them into a burst with the tags tx_sob, tx_eob and packet_len. The symbols must come from a Packet Framer and a Transmitter.

  Padding is silence on each side of a burst, in which a radio can settle and flush its filters. Start with 100 samples.

  Code: the ID of an HPCM Code block, or a preset's name in quotes. Both ends need the same code.

file_format: 1
