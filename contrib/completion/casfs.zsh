#compdef casfs fsck.casfs

local -a tape_options=(
  'machine[override detection]:machine:(msx atari mc1000)'
  'channel[read this channel of a recording]:channel, from 1:'
)
local -a specs=(
  '(- *)'{-h,--help}'[show help]'
  '(- *)'{-V,--version}'[show the version]'
  '*-o+[options]:option:{_values -s , option $tape_options}'
  '1:tape image:_files -g "*.(#i)(cas|hex|wav|flac|aif(|f|c)|mp3|og[ga]|opus|au|voc|w64|rf64|caf)(-.)"'
)

if [[ $service == casfs ]]; then
  tape_options+=(
    'ro[mount read-only]'
    'create[make a blank tape if the image is missing]'
    'baud[speed of rendered MSX audio]:baud:(1200 2400)'
    'rate[sample rate of rendered audio]:rate in Hz:'
    'bits[sample size of rendered audio]:bits:(8 16)'
    'invert[flip the polarity of rendered audio]'
    'nobackup[keep no IMAGE.orig]'
    "noviews[show only the tape's files]"
    '(allow_root)allow_other[let other users in]'
    '(allow_other)allow_root[let root in]'
    'auto_unmount[unmount if casfs is killed]'
  )
  specs+=(
    '-f[stay in the foreground]'
    '-s[ignore unknown options]'
    '2:mount point:_files -/'
  )
fi

_arguments -s -S $specs
