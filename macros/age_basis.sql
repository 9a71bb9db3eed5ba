{#- The columns `curve`, age and qx of `rates`, with qx from birthday to birthday as tables/age_basis.py gives it.
    `curve` tells the curves by age apart, and `basis` is SQL for the table's age basis.
    With `back`, rates at exact ages go to that basis. -#}
{% macro _at_exact_ages(rates, basis, curve='sex, calendar_year, duration', age='age', back=false) -%}
    (
        select
            {{ curve }},
            {{ age }},
            coalesce(1 - exp(
                -_force * {{ '(1 + _growth) / 2 /' if back else '2 * _growth / (1 + _growth) *' }}
                exp(least(greatest(_side * _force * (_growth - 1), -1), 1) / 4)
            ), qx) as qx
        from (
            select
                *,
                case
                    when _ahead is not null then _ahead / _force
                    when _behind is not null then least(greatest(_force / _behind, 0.8), 1.25)
                end as _growth
            from (
                select
                    *,
                    case _side when -1 then lag(_force) over _curve when 1 then lead(_force) over _curve end as _ahead,
                    case _side when 1 then lag(_force) over _curve when -1 then lead(_force) over _curve end as _behind
                from (
                    select
                        *,
                        case {{ basis }} when 'last' then -1 when 'next' then 1 end{{ ' * -1' if back }} as _side,
                        -ln(1 - case when qx > 0 and qx < 1 then qx end) as _force
                    from {{ rates }}
                ) as _forces
                window _curve as (partition by {{ curve }} order by {{ age }})
            ) as _neighbours
        ) as _growths
    )
{%- endmacro %}
