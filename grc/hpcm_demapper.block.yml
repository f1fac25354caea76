id: hpcm_demapper
label: HPCM Demapper
category: '[Hybrid Polar Coded Modulation]/Parts'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: raw
  default: hpcm.load("qam256-hybrid")
- id: snr_input
  label: Es/N0 From
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [One value, An input for each symbol]
  hide: part
- id: snr_db
  label: Es/N0 (dB)
  dtype: real
  default: '18'
  hide: ${ 'all' if snr_input == 'True' else 'none' }
- id: list_size
  label: List Size
  dtype: int
  default: '1'
- id: adaptive
  label: List
  dtype: enum
  default: 'True'
  options: ['True', 'False']
  option_labels: [When the CRC fails, Always]
  hide: ${ 'all' if list_size == 1 else 'part' }
- id: packed
  label: Payload
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [One bit per byte, Packed bytes]
- id: timeout
  label: Timeout (s)
  dtype: real
  default: '10'
  hide: part

inputs:
- label: symbols
  domain: stream
  dtype: complex
- label: snr_db
  domain: stream
  dtype: float
  hide: ${ snr_input != 'True' }
- id: bits0
  domain: message
- id: bits1
  domain: message
  hide: ${ code.stages <= 1 }
- id: bits2
  domain: message
  hide: ${ code.stages <= 2 }
- id: bits3
  domain: message
  hide: ${ code.stages <= 3 }
- id: bits4
  domain: message
  hide: ${ code.stages <= 4 }
- id: bits5
  domain: message
  hide: ${ code.stages <= 5 }

outputs:
- label: payload
  domain: stream
  dtype: byte
- id: llr0
  domain: message
- id: llr1
  domain: message
  hide: ${ code.stages <= 1 }
- id: llr2
  domain: message
  hide: ${ code.stages <= 2 }
- id: llr3
  domain: message
  hide: ${ code.stages <= 3 }
- id: llr4
  domain: message
  hide: ${ code.stages <= 4 }
- id: llr5
  domain: message
  hide: ${ code.stages <= 5 }

asserts:
- ${ code.stages >= 1 }
- ${ -100 <= snr_db <= 200 }
- ${ 1 <= list_size <= 128 }
- ${ packed == 'False' or code.info_bits % 8 == 0 }
- ${ timeout > 0 }

templates:
  imports: from gnuradio import hpcm
  make: hpcm.demapper(${code}, ${snr_db}, ${list_size}, ${packed}, ${timeout}, adaptive=${adaptive})
  callbacks:
  - set_snr_db(${snr_db})

documentation: |-
  The multistage demapper. It sends the LLRs of stage j on llr<j> and takes the decisions back on bits<j>. Connect a Level Decoder for each set-partition level, and a Tail Decoder to the last pair if the code has a tail. The input has unit signal power and starts on a frame boundary.

  A decoder that is miswired, has another code, or is silent for longer than the timeout ends the stream with an error that names the stage.

  Es/N0 can be changed while running. A stream tag snr_db sets it from the frame that holds the tag on. Behind a fading channel or an OFDM equaliser, let an input give each symbol its own Es/N0 in dB.

  List Size 1 is SC decoding. With a CRC, as in qam256-hybrid-crc, a list gains up to 1 dB, and every frame carries its verdict in a tag crc_ok.

  Code: the ID of an HPCM Code block, or an expression such as the default. Both ends need the same code.

file_format: 1
