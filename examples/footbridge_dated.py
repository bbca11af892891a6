"""The footbridge in dates. The crew rests at weekends and on a holiday, and concrete cures through both."""

from datetime import date

import mrcpsp_gpu as mg

model = mg.Model(start="2027-03-22T08:00", calendar="site", unit="hour")
model.add_calendar("site", {"mon-fri": "08:00-12:00, 13:00-17:00"}, [date(2027, 3, 29)])  # Easter Monday
model.add_renewable("crew", 7)
model.add_renewable("pump", 1)
model.add_renewable("crane", 1)
model.add_nonrenewable("extras, €", 5200)
model.add_outage("crane", date(2027, 3, 30), date(2027, 3, 31))  # on another site

model.add_activity("set up site", "6h", {"crew": 4})
for side in ("east", "west"):
    dig, form, pour, cure, strip = (f"{step} {side}" for step in ("dig", "form", "pour", "cure", "strip"))
    model.add_activity(dig)
    model.add_mode(dig, "14h", {"crew": 4}, name="small digger")
    model.add_mode(dig, "6h", {"crew": 2, "extras, €": 1400}, name="hired excavator")
    model.add_activity(form)
    model.add_mode(form, "2d", {"crew": 3}, name="timber")
    model.add_mode(form, "1d", {"crew": 3, "crane": 1, "extras, €": 600}, name="panels")
    model.add_activity(pour, "4h", {"crew": 4, "pump": 1}, unbroken=True)
    model.add_activity(cure)
    model.add_mode(cure, "3ed", name="standard mix")
    model.add_mode(cure, "36eh", {"extras, €": 900}, name="rapid mix")
    model.add_activity(strip, "4h", {"crew": 2})

    model.add_link("set up site", dig)
    model.add_link(dig, form, max_lag="1ed")  # an open pit fills with water
    model.add_link(form, pour)
    model.add_link(pour, cure, max_lag="0eh")
    model.add_link(cure, strip, max_lag="2ed")  # or the forms bind

model.add_activity("lift beams", "1d", {"crew": 5, "crane": 1}, release=date(2027, 3, 31))  # delivered then
model.add_activity("reinforce deck")
model.add_mode("reinforce deck", "2d", {"crew": 4}, name="loose bars")
model.add_mode("reinforce deck", "6h", {"crew": 3, "crane": 1, "extras, €": 1500}, name="ready cages")
model.add_activity("pour deck", "4h", {"crew": 5, "pump": 1}, unbroken=True)
model.add_activity("float deck", "4h", {"crew": 2})
model.add_activity("build ramps", "2.5d", {"crew": 3})
model.add_activity("fit railings", "1d", {"crew": 3})

for side in ("east", "west"):
    model.add_link(f"strip {side}", "lift beams")
    model.add_link(f"strip {side}", "build ramps")
model.add_link("lift beams", "reinforce deck")
model.add_link("reinforce deck", "pour deck")
model.add_link("pour deck", "float deck", "SS", min_lag="2h", max_lag="3eh")  # before the surface sets
model.add_link("float deck", "fit railings", min_lag="2ed")

if __name__ == "__main__":
    result = mg.solve(model)
    print(result.status, result.finish_date)
    for row in result:
        print(
            f"{row.start_date:%a %d %H:%M}  {row.finish_date:%a %d %H:%M}  {row.activity:16}{row.mode_name}"
        )
