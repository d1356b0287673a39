/* The models that the MaxComm simulator has. Each answers a different set of keys, as real ones do.
 */
#include "protocols/maxcomm/simulator.h"

#define CONDITION "SYS=4E28,0;SAL=0;"

static const struct maxcomm_model models[] = {
    { "3000s, solarmax",
      "TYP=4E34;SWV=F;BDN=66B;DIN=1A2B3;" CONDITION "PAC=D16;PDC=DD2;PRL=3A;UDC=CDD;IDC=219;"
      "UL1=92B;IL1=2D1;UM1=928;UGD=766;TNF=138C;TKK=2C;KDY=2D;KLD=12;KMT=C0;KLM=82;KYR=143;"
      "KLY=CD6;KT0=1BB8;KHR=22B1;CAC=51C;PIN=1680;PAM=157C;ULH=A50;ULL=7A8;UMX=A50;TNH=13BA;"
      "TNL=1356;TND=0;RSD=0;ILM=4B0;IEM=BB8;IEE=2A;LAN=2;FDAT=7D90B14,0;ETH=1;IP4=C0,0,2,7;"
      "SNM=FF,FF,FF,0;TCP=3039",
      SOURCE_SDAT, SOURCE_EC, true },
    { "10mt2",
      "TYP=4EF2;SWV=1;BDN=1F4A;DIN=4C5D6;" CONDITION "PAC=1F0A;PDC=206C;PRL=26;PD01=CB2;PD02=13BA;"
      "UD01=1011;UD02=F99;ID01=18B;ID02=278;UL1=918;UL2=902;UL3=8F4;IL1=23F;IL2=23C;IL3=23C;"
      "TNF=1386;TKK=28;KDY=82;KLD=C6;KMT=8F;KLM=387;KYR=23F7;KLY=28AB;KT0=14ED8;KHR=3DB3;CAC=CAF;"
      "PIN=5140;PLR",
      SOURCE_SDAT, SOURCE_EL, true },
    { "6000c",
      "TYP=177A;SWV=28;PAC=16A6;PRL=30;UDC=B7D;IDC=407;UL1=901;IL1=4E8;TNP=4E28;TKK=2C;KDY=42;"
      "KMT=58;KYR=A5;KT0=EE1A;KHR=D18C;PIN=2EE0;E11=8002;E1D=16;E1M=3;E1h=12;E1m=39;E21=8004;"
      "E2D=1C;E2M=3;E2h=E;E2m=21;E31=0;E3D=0;E3M=0;E3h=0;E3m=0",
      SOURCE_FIVE_KEYS, SOURCE_COUNT, false },
    { "2500sp",
      "TYP=2B07;SWV=2BC0;PAC=5E8;UDC=99E;IDC=140;UL1=8FA;IL1=149;TKK=1F;KDY=28;KMT=64;KYR=1CB;"
      "KT0=F41;KHR=12B7;PIN=0",
      SOURCE_DATE_TIME, SOURCE_COUNT, false },
    { "maxmeteo", "TYP=27D8;RAD=1C2;TSZ=801E;RDY=17;RYR=2A30;RT0=1B207", SOURCE_FIVE_KEYS,
      SOURCE_COUNT, false },
    { "maxcount",
      "TYP=283C;I1P=FA0;I1D=4B;I1Y=7530;I1T=3D090;I1S=3E8;I2P=320;I2D=F;I2Y=1770;I2T=C350;I2S=1F4",
      SOURCE_FIVE_KEYS, SOURCE_COUNT, false },
    { "maxdisplay", "", SOURCE_COUNT, SOURCE_COUNT, false },
};

const struct maxcomm_model *maxcomm_model(const char *kind)
{
    for (size_t i = 0; i < COUNT_OF(models); i++)
        if (word_index(models[i].kinds, kind) >= 0)
            return &models[i];
    return NULL;
}
