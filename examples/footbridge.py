"""A concrete footbridge, in working hours. Fresh concrete spoils, so some waits have a maximum."""

import mrcpsp_gpu as mg

model = mg.Model()
model.add_renewable("crew", 7)
model.add_renewable("pump", 1)
model.add_renewable("crane", 1)
model.add_nonrenewable("extras, €", 5200)  # for hired plant and rapid mixes
model.add_outage("crane", 40, 56)  # on another site

model.add_activity("set up site", 6, {"crew": 4})
for side in ("east", "west"):
    dig, form, pour, cure, strip = (f"{step} {side}" for step in ("dig", "form", "pour", "cure", "strip"))
    model.add_activity(dig)
    model.add_mode(dig, 14, {"crew": 4}, name="small digger")
    model.add_mode(dig, 6, {"crew": 2, "extras, €": 1400}, name="hired excavator")
    model.add_activity(form)
    model.add_mode(form, 16, {"crew": 3}, name="timber")
    model.add_mode(form, 8, {"crew": 3, "crane": 1, "extras, €": 600}, name="panels")
    model.add_activity(pour, 4, {"crew": 4, "pump": 1})
    model.add_activity(cure)
    model.add_mode(cure, 24, name="standard mix")
    model.add_mode(cure, 12, {"extras, €": 900}, name="rapid mix")
    model.add_activity(strip, 4, {"crew": 2})

    model.add_link("set up site", dig)
    model.add_link(dig, form, max_lag=8)  # an open pit fills with water
    model.add_link(form, pour)
    model.add_link(pour, cure, max_lag=0)
    model.add_link(cure, strip, max_lag=16)  # or the forms bind

model.add_activity("lift beams", 8, {"crew": 5, "crane": 1}, release=48)  # delivered then
model.add_activity("reinforce deck")
model.add_mode("reinforce deck", 16, {"crew": 4}, name="loose bars")
model.add_mode("reinforce deck", 6, {"crew": 3, "crane": 1, "extras, €": 1500}, name="ready cages")
model.add_activity("pour deck", 6, {"crew": 5, "pump": 1})
model.add_activity("float deck", 6, {"crew": 2})
model.add_activity("build ramps", 20, {"crew": 3})
model.add_activity("fit railings", 8, {"crew": 3})

for side in ("east", "west"):
    model.add_link(f"strip {side}", "lift beams")
    model.add_link(f"strip {side}", "build ramps")
model.add_link("lift beams", "reinforce deck")
model.add_link("reinforce deck", "pour deck")
model.add_link("pour deck", "float deck", "SS", min_lag=2, max_lag=3)  # before the surface sets
model.add_link("float deck", "fit railings", min_lag=12)

if __name__ == "__main__":
    result = mg.solve(model)
    print(result.status, result.makespan)
    for row in result.schedule:
        print(f"{row.start:4}{row.finish:4}  {row.activity:16}{row.mode_name}")
