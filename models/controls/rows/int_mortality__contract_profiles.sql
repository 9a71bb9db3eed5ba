{{ mortality._profiles({
    'policies': ref('stg_mortality__policies'),
    'claims': ref('stg_mortality__claims'),
}) }}
