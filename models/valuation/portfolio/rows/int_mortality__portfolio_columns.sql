{{ mortality._profiles({'portfolio': ref('stg_mortality__portfolio')}) }}
