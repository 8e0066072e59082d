"""The words by which labs name their channels, in lower case and without accents."""

import re


def _any_of(text: str) -> re.Pattern[str]:
    """A pattern for whole words, where `*` stands for any letters."""
    return re.compile("|".join(word.replace("*", r"\w*") for word in text.split()))


EMG = _any_of("*emg* эмг *筋電* *肌电* *肌電* *근전도* electromyo* elektromyo*")

ECG = _any_of("*ecg* *ekg* экг *心電* *心电* *심전도* electrocardio* elektrokardio* heart cardiac")

LIMB_LEAD = re.compile(r"(lead[ _]?|ml)?(i|ii|iii)|av[rlf]")
CHEST_LEAD = re.compile(r"(lead[ _]?)?(m?v[1-6]|v[xyz]|mcl1)")

NEVER_EMG = _any_of(
    # These overrule the words for EMG and ECG, as in "EMG sensor 3: ACC.X" or "ECG trigger".
    "acc acc[xyz] accel* beschleunigung aceler* gyr gyr[xyz] gyro* mag mag[xyz] magnet* quat* orientation "
    "trig trigger* ttl sync synch synchro* sincro* marker* event events annotation* digital "
    "force forces kraft fuerza forza forca sila сила 力 torque drehmoment moment loadcell dynamometer dyno "
    "angle angles winkel angulo angolo угол 角度 gonio* footswitch fsr battery impedance bpm rate hr hrv rr"
)

SELDOM_EMG = _any_of(
    # These yield to the word EMG or a muscle's name, as in "EMG resp" or "Biceps flexion".
    "flexo flexion extension abduction rotation pitch roll yaw position pos displacement velocity vel speed "
    "load weight grip cop grf [fm][xyz] switch button stim stimulus stimulation status mark label class "
    "condition trial block repetition subject id target feedback reserved counter saw crc index "
    "resp respiration respiratory breath* belt flow airflow volume vol pressure press druck pression presion "
    "paw pes poes pga pdi spo sao pleth ppg pulse bvp eda gsr eeg eog egg temp temperature audio mic "
    "microphone sound light lux imu mmg simulated"
)

MUSCLE = _any_of(
    "erector* spinae multifid* longissim* iliocost* lumbar* thorac* paraspin* latissim* trapez* trap rhomb* "
    "serrat* pect* pec delt* infrasp* suprasp* subscap* teres rect[ou]* obliq* oblic* abdom* transvers* "
    "diaphrag* diafrag* zwerchfell intercost* parastern* scalen* sternocleido* scm splenius masseter "
    "temporalis bicep* bizep* tricep* trizep* brachi* flexor* extensor* pronator supinator abductor adductor "
    "inteross* glut* vast* semitend* semimem* femor* quadr* hamstring* gastroc* sole[ou]* tibial* perone* "
    "fibularis psoas muscle muskel musculo"
)

UNNAMED = _any_of("ch chan channel kanal canal analog analogue voltage volt input in ai aux a dev adc")
"""A name made of these and digits alone is a socket's, and says nothing of what was plugged in."""

TIME = _any_of(
    "t time times timestamp timestamps datetime clock zeit temps tiempo tempo tijd tid czas cas aika ido "
    "zaman время 時間 时间 時刻 시간"
)
WITH_TIME = _any_of(
    "stamp series elapsed relative rel absolute abs date unix epoch utc local system device sample in of day "
    "since start vector vec axis recording emg ecg hh mm ss"
)
COUNTER = _any_of(
    "sample samples sampleno sampleindex index idx frame frames counter count cnt nseq seq sequence row "
    "n no nr num number unnamed line point points muestra echantillon"
)

REMARKS = _any_of("marker* event* comment* note notes remark* annotation* activity label* unnamed")
