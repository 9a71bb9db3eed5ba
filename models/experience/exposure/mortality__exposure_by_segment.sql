select *{{ mortality._segment_columns(mortality._settings().derived.segments) }}
from {{ ref('mortality__exposure') }}
