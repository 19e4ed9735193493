" Vim syntax for A8CAS HEX, an Atari cassette as text. See casfs(5).
if exists('b:current_syntax')
  finish
endif

syntax case ignore

" Each part of a line names what may follow it. Whatever no part claims is a mistake.
syntax match a8cashexError /[^[:space:];]\+/
syntax match a8cashexComment /;.*/ contains=a8cashexNote,a8cashexBad
syntax match a8cashexNote /\v(;\s*)@8<=casfs:.*/ contained
syntax match a8cashexBad /\C\<BAD\>/ contained

syntax match a8cashexHeader /^\s*A8CAS-HEX\>/
syntax match a8cashexChunk /^\s*FUJI\>/ nextgroup=a8cashexDescription
syntax match a8cashexChunk /\v^\s*(baud|fsk|pwmc|pwml)>/ nextgroup=a8cashexNumbers
syntax match a8cashexChunk /^\s*data\>/ nextgroup=a8cashexGap
syntax match a8cashexChunk /^\s*pwmd\>/ nextgroup=a8cashexPulses
syntax match a8cashexChunk /^\s*pwms\>/ nextgroup=a8cashexOrder

syntax match a8cashexDescription /\s.*/ contained
syntax match a8cashexNumbers /\v(\s+\d+>)+/ contained
syntax match a8cashexGap /\v\s+\d+>/ contained nextgroup=a8cashexBytes
syntax match a8cashexPulses /\v(\s+\d+>){2}/ contained nextgroup=a8cashexBytes
syntax match a8cashexBytes /\v(\s+\x\x>)+/ contained
syntax match a8cashexOrder /\v(\s+(rising_edge|falling_edge|[lm]sb)_first>){2}/ contained
      \ nextgroup=a8cashexNumbers

syntax sync maxlines=1

highlight default link a8cashexError Error
highlight default link a8cashexComment Comment
highlight default link a8cashexNote SpecialComment
highlight default link a8cashexBad WarningMsg
highlight default link a8cashexHeader PreProc
highlight default link a8cashexChunk Statement
highlight default link a8cashexDescription String
highlight default link a8cashexNumbers Number
highlight default link a8cashexGap Number
highlight default link a8cashexPulses Number
highlight default link a8cashexOrder Type

let b:current_syntax = 'a8cashex'
