select *{{ mortality._segment_columns(mortality._settings().derived.segment_columns) }}
from {{ ref('mortality__exposure') }}
