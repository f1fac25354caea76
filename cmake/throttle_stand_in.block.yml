# The examples use the Throttle of GNU Radio 3.10.6. Before that version, this stands in for it.
id: blocks_throttle2
label: Throttle
flags: [python, throttle]

parameters:
- id: type
  label: Type
  dtype: enum
  options: [complex, float, int, short, byte]
  option_attributes:
    size: [gr.sizeof_gr_complex, gr.sizeof_float, gr.sizeof_int, gr.sizeof_short, gr.sizeof_char]
  hide: part
- id: samples_per_second
  label: Sample Rate
  dtype: real
  default: samp_rate

inputs:
- domain: stream
  dtype: ${ type }

outputs:
- domain: stream
  dtype: ${ type }

templates:
  imports: from gnuradio import blocks
  make: blocks.throttle(${type.size}, ${samples_per_second})
  callbacks:
  - set_sample_rate(${samples_per_second})

file_format: 1
