id: hpcm_radio_channel
label: HPCM Radio Channel
category: '[Hybrid Polar Coded Modulation]/Measurement'
flags: [python]

parameters:
- id: snr_db
  label: Es/N0 (dB)
  dtype: raw
  default: '20'
- id: sps
  label: Samples per Symbol
  dtype: real
  default: '2'
  hide: ${ 'none' if sps != 2 else 'part' }
- id: sample_rate
  label: Sample Rate
  dtype: real
  default: '1e6'
  hide: ${ 'none' if sample_rate != 1e6 else 'part' }
- id: echoes
  label: Echoes (symbols)
  dtype: real
  default: '0'
  hide: ${ 'none' if echoes != 0 else 'part' }
- id: doppler
  label: Doppler (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if doppler != 0 else 'part' }
- id: offset
  label: Carrier Offset (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if offset != 0 else 'part' }
- id: clock_ppm
  label: Clock Offset (ppm)
  dtype: real
  default: '0'
  hide: ${ 'none' if clock_ppm != 0 else 'part' }
- id: phase_noise
  label: Phase Noise (degrees)
  dtype: real
  default: '0'
  hide: ${ 'none' if phase_noise != 0 else 'part' }
- id: leak_db
  label: Carrier Leak (dB)
  dtype: raw
  default: 'None'
  hide: ${ 'none' if leak_db != None else 'part' }
- id: dc_db
  label: DC (dB)
  dtype: raw
  default: 'None'
  hide: ${ 'none' if dc_db != None else 'part' }
- id: imbalance_db
  label: IQ Imbalance (dB)
  dtype: real
  default: '0'
  hide: ${ 'none' if imbalance_db != 0 else 'part' }
- id: skew_degrees
  label: IQ Skew (degrees)
  dtype: real
  default: '0'
  hide: ${ 'none' if skew_degrees != 0 else 'part' }
- id: swap
  label: Swap I and Q
  dtype: bool
  default: 'False'
  hide: ${ 'none' if swap != False else 'part' }
- id: tone_db
  label: Tone (dB)
  dtype: raw
  default: 'None'
  hide: ${ 'none' if tone_db != None else 'part' }
- id: tone_frequency
  label: Tone Frequency (Hz)
  dtype: raw
  default: 'None'
  hide: ${ 'none' if tone_frequency != None else 'part' }
- id: backoff_db
  label: Amplifier Back-off (dB)
  dtype: raw
  default: 'None'
  hide: ${ 'none' if backoff_db != None else 'part' }
- id: clip_db
  label: Converter Full Scale (dB)
  dtype: raw
  default: 'None'
  hide: ${ 'none' if clip_db != None else 'part' }
- id: ramp
  label: Power Ramp (symbols)
  dtype: real
  default: '0'
  hide: ${ 'none' if ramp != 0 else 'part' }
- id: drift
  label: Carrier Drift (Hz/s)
  dtype: real
  default: '0'
  hide: ${ 'none' if drift != 0 else 'part' }
- id: impulses
  label: Impulses a Second
  dtype: real
  default: '0'
  hide: ${ 'none' if impulses != 0 else 'part' }
- id: impulse_db
  label: Impulse Level (dB)
  dtype: raw
  default: 'None'
  hide: ${ 'none' if impulse_db != None else 'part' }
- id: impulse_length
  label: Impulse Length (samples)
  dtype: raw
  default: 'None'
  hide: ${ 'none' if impulse_length != None else 'part' }
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: ${ 'none' if seed != 0 else 'part' }

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ hpcm._companion.check() }

templates:
  imports: from gnuradio import hpcm
  make: |-
    hpcm.radio_channel(
        ${snr_db},
        sps=${sps},
        sample_rate=${sample_rate},
        echoes=${echoes},
        doppler=${doppler},
        offset=${offset},
        clock_ppm=${clock_ppm},
        phase_noise=${phase_noise},
        leak_db=${leak_db},
        dc_db=${dc_db},
        imbalance_db=${imbalance_db},
        skew_degrees=${skew_degrees},
        swap=${swap},
        tone_db=${tone_db},
        tone_frequency=${tone_frequency},
        backoff_db=${backoff_db},
        clip_db=${clip_db},
        ramp=${ramp},
        drift=${drift},
        impulses=${impulses},
        impulse_db=${impulse_db},
        impulse_length=${impulse_length},
        seed=${seed},
    )
  callbacks: # Companion would take a bare keyword for the variable of that name.
  - set_snr_db(${snr_db})
  - "set_impairments(**{'sps': ${sps}})"
  - "set_impairments(**{'sample_rate': ${sample_rate}})"
  - "set_impairments(**{'echoes': ${echoes}})"
  - "set_impairments(**{'doppler': ${doppler}})"
  - "set_impairments(**{'offset': ${offset}})"
  - "set_impairments(**{'clock_ppm': ${clock_ppm}})"
  - "set_impairments(**{'phase_noise': ${phase_noise}})"
  - "set_impairments(**{'leak_db': ${leak_db}})"
  - "set_impairments(**{'dc_db': ${dc_db}})"
  - "set_impairments(**{'imbalance_db': ${imbalance_db}})"
  - "set_impairments(**{'skew_degrees': ${skew_degrees}})"
  - "set_impairments(**{'swap': ${swap}})"
  - "set_impairments(**{'tone_db': ${tone_db}})"
  - "set_impairments(**{'tone_frequency': ${tone_frequency}})"
  - "set_impairments(**{'backoff_db': ${backoff_db}})"
  - "set_impairments(**{'clip_db': ${clip_db}})"
  - "set_impairments(**{'ramp': ${ramp}})"
  - "set_impairments(**{'drift': ${drift}})"
  - "set_impairments(**{'impulses': ${impulses}})"
  - "set_impairments(**{'impulse_db': ${impulse_db}})"
  - "set_impairments(**{'impulse_length': ${impulse_length}})"
  - "set_impairments(**{'seed': ${seed}})"

documentation: |-
  Stands for two radios and the room between them. Put it between the Packet Transmitter and the Packet Receiver.

  Levels in dB are relative to a burst, and None leaves that impairment out. Echoes is the time constant with which their power decays, and Doppler makes them drift. Phase Noise is the phase's random step in one symbol. Power Ramp is the time constant with which each burst rises. Unless they are set, impulses are one sample at 20 dB.

  Every field follows its slider while the flowgraph runs. A change of the echoes or the clock may cost the burst that is under way.

file_format: 1
